#include "framework/src/solver/probe.hpp"

#include <cmath>

#include "framework/src/krylov/stall.hpp"
#include "framework/src/solver/prepared_system.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/core/random.hpp"

namespace unweave {
namespace {

// Bounds on |W A v| / |W |A| |v||.
constexpr double null_level = 1e-13;        // What rounding in an assembly leaves of a null vector.
constexpr double nearly_null_level = 1e-6;  // Smooth vectors of a fine mesh stay above this.

/// The same for a null vector that is known to exist, which an iteration may leave less pure.
constexpr double expected_null_level = 1e-10;

/// A lone blind vector holds a standard normal part of a random one, which is smaller than this
/// once in a hundred times.
constexpr double unmistakable = 0.01;

/// Each costs more than a solve to find, and a pass over it in every iteration.
constexpr int most_vectors = 64;

/// Enough for any probe that is going well, and the basis grows only as needed.
constexpr int probe_restart = 100;

/// Ends a run of a probe at its target, at a stall, or when its iterations are used up.
class ProbeProgress : public Progress {
 public:
  ProbeProgress(double target, StallWatch watch, std::function<bool()> may_go_on)
      : target_(target), watch_(std::move(watch)), may_go_on_(std::move(may_go_on)) {}

  double target() const override { return target_; }
  bool has_reached() const { return has_reached_; }
  bool has_stalled() const { return has_stalled_; }

  bool proceed(double residual) override {
    has_reached_ = suffices(residual, ++iterations_);
    const bool is_allowed = may_go_on_();
    has_stalled_ = !has_reached_ && (watch_.stalls_at(residual) || !is_allowed);
    return !has_reached_ && !has_stalled_;
  }

 protected:
  virtual bool suffices(double residual, int /*iterations*/) const { return residual <= target_; }

 private:
  double target_;
  StallWatch watch_;
  std::function<bool()> may_go_on_;
  int iterations_ = 0;
  bool has_reached_ = false;
  bool has_stalled_ = false;
};

/// For a random right-hand side of n entries of size 1. A blind space of dimension d leaves a
/// residual of about sqrt(d), so to fall well below 1 rules out any. That takes half a solve, and
/// after `affordable` iterations it is enough to rule out one of more than n / 150.
class ScreenProgress final : public ProbeProgress {
 public:
  ScreenProgress(double rows, double affordable, StallWatch watch, std::function<bool()> may_go_on)
      : ProbeProgress(unmistakable, std::move(watch), std::move(may_go_on)),
        coarse_target_(std::sqrt(rows / 150)),
        affordable_(affordable) {}

  bool wants_solution() const override { return false; }

 private:
  bool suffices(double residual, int iterations) const override {
    return residual <= target() || (iterations >= affordable_ && residual <= coarse_target_);
  }

  double coarse_target_;
  double affordable_;
};

/// Uniform, with mean 0 and variance 1.
double noise(std::uint64_t seed, Index row) {
  return std::sqrt(12.0) * (random_uniform(seed, row) - 0.5);
}

/// |W A v| / |W |A| |v||, in a system whose rows are ordered field by field.
double null_ratio(const BlockSystem& system, ConstSpan weights, ConstSpan v) {
  const auto weighted_norm = [&](const Vector& y) {
    return safe_norm(system.backend(),
                     tabulate(system.rows(), [&](Index i) { return weights[i] * y[i]; }));
  };
  const double image = weighted_norm(system.multiply(v));
  return image == 0 ? 0 : image / weighted_norm(product_magnitudes(system, v));
}

class Prober {
 public:
  Prober(PreparedSystem& prepared, StallWatch watch, int most)
      : prepared_(prepared),
        problem_(prepared.problem),
        system_(prepared.system.in_field_order()),
        backend_(system_.backend()),
        scales_(prepared.unknown_scales()),
        watch_(std::move(watch)),
        most_(most) {}

  int iterations() const { return iterations_; }
  bool is_cancelled() const { return is_cancelled_; }

  /// Whether the system nearly annihilates a constant that is no known null vector, as it does
  /// where weak springs or a token mass term stand in for a boundary condition.
  bool has_floating_component(Span image) const {
    for (int j = 0; j < system_.field_count(); ++j) {
      const Field& field = system_.field(j);
      for (int c = 0; c < field.components && field.null_space.empty(); ++c) {
        if (is_prescribed_somewhere(system_.block(j, j), field, c)) continue;
        fill(image, 0);
        const Vector part =
            tabulate(field.size, [&](Index i) { return field.component_of(i) == c; });
        for (int i = 0; i < system_.field_count(); ++i) {
          system_.block(i, j).apply_add(1, part, part_of(system_, i, image));
        }
        assign(image, [&](Index i) { return problem_.weights()[i] * image[i]; });
        if (norm(backend_, image) <= nearly_null_level * scaled_length(part, system_.start_of(j)))
          return true;
      }
    }
    return false;
  }

  /// Whether GMRES reduces a random residual without a stall. A solve takes `iterations`.
  bool passes_screen(Span r, int iterations) {
    assign(r, [&](Index i) { return noise(seed(0), i); });
    const ConstSpan weights = problem_.weights();
    if (problem_.null_space().left.dimension() > 0) {
      assign(r, [&](Index i) { return r[i] / weights[i]; });
      problem_.null_space().left.project_out(r);
      assign(r, [&](Index i) { return r[i] * weights[i]; });
    }
    // In a small system GMRES crosses a plateau in a few steps, and a needless search costs little.
    const bool is_cheap = affordable_iterations() > 5 * iterations;
    ScreenProgress progress(total(system_.rows()), affordable_iterations(),
                            is_cheap ? StallWatch(3, 0.8) : watch_, counter());
    // The solve's own vectors are paged in already.
    const bool is_fit = prepared_.krylov.restart >= probe_restart / 2 &&
                        (prepared_.krylov.method == KrylovMethod::gmres ||
                         prepared_.krylov.method == KrylovMethod::fgmres);
    // GMRES reads r only as it starts, and then takes x for scratch.
    (is_fit ? *prepared_.method : gmres()).run(problem_.operators(), r, r, progress);
    return progress.has_reached();
  }

  /// Finds and records vectors until none is left. Returns false if it ended with a sample instead.
  /// Vectors that are only nearly null share one limit on the iterations, as a sample can stand for
  /// them. The null space is known to have at least this dimension.
  bool search(int least_dimension = 0) {
    BlindSpace& blind = prepared_.blind;
    for (int found = 0;; ++found) {
      const auto start = [&](Index i) { return noise(seed(found + 1), i); };
      // Blind vectors are often smooth, and then a constant holds far more of them than noise does.
      Vector v = tabulate(system_.rows(),
                          [&](Index i) { return scales_[i] * (start(i) + (found == 0 ? 1 : 0)); });
      const double ratio = purify(v);
      const double length = scaled_length(v);
      if (is_cancelled_) return false;
      if (length < unmistakable) return true;
      // v is a projection of the start, so their product estimates its trace, the dimension of the
      // space, with a standard deviation of about `length`.
      const double dimension = global_sum(backend_, system_.rows(),
                                          [&](Index i) { return start(i) * v[i] / scales_[i]; });
      const bool is_few = found < most_vectors && dimension - 4 * length < most_vectors;
      const bool is_expected = problem_.null_space().right.dimension() < least_dimension;
      if (ratio <= (is_expected ? expected_null_level : null_level)) {
        blind.has_large_null_space = !is_few || !problem_.null_space().right.include(v);
        if (blind.has_large_null_space) return true;
        if (left_ratio(v) <= null_level) problem_.null_space().left.include(v);
      } else if (!is_few || iterations_ >= most_ || !(ratio <= nearly_null_level) ||
                 !(left_ratio(v) <= nearly_null_level) || !blind.deflation.include(v)) {
        blind.sample = std::move(v);
        return false;
      }
    }
  }

 private:
  std::uint64_t seed(int draw) const { return 1000 * (backend_.process() + 1) + draw; }
  double total(Offset count) const { return static_cast<double>(global_count(backend_, count)); }

  /// In equilibrated unknowns, of entries that begin at row `start`.
  double scaled_length(ConstSpan v, Index start = 0) const {
    const auto square = [&](Index i) { return std::pow(v[i] / scales_[start + i], 2); };
    return std::sqrt(global_sum(backend_, static_cast<Index>(v.size()), square));
  }

  /// Counts the iterations for one vector, and says whether there may be more.
  std::function<bool()> counter() {
    return [this, limit = iterations_ + most_] {
      is_cancelled_ = is_cancelled_ || !prepared_.supervisor.after_probe_iteration();
      return ++iterations_ < limit && !is_cancelled_;
    };
  }

  Iteration& gmres() {
    if (!gmres_) gmres_ = make_gmres(backend_, system_.rows(), probe_restart, true);
    return *gmres_;
  }

  /// Those of about a twentieth of a second.
  double affordable_iterations() const {
    constexpr double affordable_entries = 5e7;
    const double entries = total(system_.entries() + system_.rows()) * (1 + prepared_.setup.work);
    return affordable_entries / entries;
  }

  /// Iterates on A v = 0, beside the vectors that are known, until v vanishes, is null or resists.
  /// Returns its `null_ratio`.
  double purify(Vector& v) {
    // A short run cannot learn a blind vector, as a long one would.
    constexpr double gain_of_run = 1e-5;
    const Vector zero(v.size(), 0.0);
    Vector r(v.size());
    Vector step(v.size());
    const std::function<bool()> count = counter();
    double previous = std::numeric_limits<double>::infinity();
    for (bool has_stalled = false;;) {
      problem_.null_space().right.project_out(v);
      prepared_.blind.deflation.space().project_out(v);
      drop_noise(v);
      const double residual = problem_.residual(zero, v, r);
      const double length = scaled_length(v);
      const double floor = std::numeric_limits<double>::epsilon() * length;
      if (has_stalled || length < unmistakable || residual <= 20 * floor ||
          !(residual < previous / 2))
        break;
      previous = residual;
      // One run ends just within the nearly null, so that the next can be told from the rest.
      const double level = nearly_null_level * length;
      const double least = residual > level ? level / 3 : floor;
      ProbeProgress progress(std::max(gain_of_run * residual, least), watch_, count);
      gmres().run(problem_.operators(), r, step, progress);
      has_stalled = progress.has_stalled();
      axpy(1, v, step);
      // A run that removes a nearly null vector has learnt it on a plateau, as a solve need not.
      if (residual <= level && scaled_length(step) < length / 2) break;
      std::swap(v, step);
    }
    return null_ratio(system_, problem_.weights(), v);
  }

  /// Clears the fields in which v is mere rounding. In their own units they might outweigh the
  /// rest.
  void drop_noise(Span v) const {
    constexpr double noise_level = 1e-11;
    const double length = scaled_length(v);
    for (int field = 0; field < system_.field_count(); ++field) {
      const Span part = part_of(system_, field, v);
      if (scaled_length(part, system_.start_of(field)) < noise_level * length) fill(part, 0);
    }
  }

  /// The `null_ratio` in the transpose, whose equations are scaled like our unknowns.
  double left_ratio(ConstSpan v) const {
    const std::optional<BlockSystem> turned = transposed(system_);
    return turned ? null_ratio(*turned, scales_, v) : 1;
  }

  PreparedSystem& prepared_;
  ScaledProblem& problem_;
  BlockSystem system_;
  const Backend& backend_;
  Vector scales_;
  StallWatch watch_;
  int most_;
  std::unique_ptr<Iteration> gmres_;
  int iterations_ = 0;
  bool is_cancelled_ = false;
};

/// Slower than a digit in 33 iterations, a search would cost more than the solve that it serves.
StallWatch impatient() { return {10, 0.5}; }

/// The left null vectors are the right ones of the transpose, with the same recipe.
int search_transpose(PreparedSystem& prepared, int most) {
  const std::optional<BlockSystem> system = transposed(prepared.system.in_field_order());
  if (!system) return 0;
  std::optional<PreparedSystem> turned;
  try {
    Recipe recipe = prepared.preconditioner->plan().recipe();
    recipe.krylov = {};
    turned.emplace(*system, recipe, nullptr);
  } catch (const Error&) {
    return 0;  // The caller sees that left vectors are missing.
  }
  turned->weigh(tabulate(system->rows(), [&](Index i) { return 1 / turned->scaling->left()[i]; }),
                StoppingTest::equilibrated);
  Prober prober(*turned, impatient(), most);
  prober.search(prepared.problem.null_space().right.dimension());
  const Subspace& found = turned->problem.null_space().right;
  for (int k = 0; k < found.dimension(); ++k)
    prepared.problem.null_space().left.include(found.vector(k));
  return prober.iterations();
}

}  // namespace

int probe_blind_space(PreparedSystem& prepared, int iterations, int most, Span scratch) {
  // GMRES gets past a single blind vector in the end, after a plateau about as long as a solve.
  const int window = std::clamp(iterations / 4, 2, 10);
  Prober prober(prepared, {window, 0.97}, most);
  if (prober.has_floating_component(scratch) || !prober.passes_screen(scratch, iterations))
    prober.search();
  prepared.blind.is_known = !prober.is_cancelled();
  return prober.iterations();
}

int search_null_space(PreparedSystem& prepared, int most) {
  BlindSpace& blind = prepared.blind;
  blind.is_searched = true;
  Prober prober(prepared, impatient(), most);
  Vector sample = std::move(blind.sample);
  blind.is_known |= prober.search();
  blind.sample = std::move(sample);  // What resists an impatient search may only be slow.
  const NullSpace& null_space = prepared.problem.null_space();
  const bool lacks_left =
      !blind.has_large_null_space && null_space.left.dimension() < null_space.right.dimension();
  return prober.iterations() + (lacks_left ? search_transpose(prepared, most) : 0);
}

void inherit_null_space(PreparedSystem& prepared, PreparedSystem& earlier) {
  const auto inherit = [](const BlockSystem& system, ConstSpan weights, const Subspace& from,
                          Subspace& to) {
    for (int k = 0; k < from.dimension() && from.dimension() > to.dimension(); ++k) {
      const Vector v = from.vector(k);
      if (null_ratio(system, weights, v) <= null_level) to.include(v);
    }
  };
  const BlockSystem system = prepared.system.in_field_order();
  const NullSpace& known = earlier.problem.null_space();
  NullSpace& own = prepared.problem.null_space();
  inherit(system, prepared.scaling->left(), known.right, own.right);
  if (known.left.dimension() == own.left.dimension()) return;
  if (const auto turned = transposed(system))
    inherit(*turned, prepared.scaling->right(), known.left, own.left);
}

}  // namespace unweave
