// Plants one slow mode, of random shape and strength, in each of many systems, and counts the
// answers that are converged and wrong. No factorisation is allowed, as it would have no slow mode.
//
//   bench_slow_modes [FIRST LAST]   the seeds from FIRST up to LAST, by default 0 and 300

#include <array>
#include <cmath>
#include <map>
#include <optional>
#include <string>

#include <fmt/format.h>

#include "bench/support/command_line.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/framework/detail/system/system_operator.hpp"
#include "unweave/unweave.hpp"

namespace unweave {
namespace {

/// A system on a square or cubic grid of cells, whose solution is random plus its slow mode.
class Planted {
 public:
  Planted(int seed, bool is_quick) : seed_(seed), dimension_(2 + seed % 2) {
    const double rows = is_quick ? 500 : log_uniform(1e4, 1e6);
    const int kind = seed % 3;
    side_ = static_cast<Index>(
        std::ceil(std::pow(kind == 2 ? rows / (dimension_ + 1) : rows, 1.0 / dimension_)));
    cells_ = stride(dimension_);
    strength = log_uniform(1e-11, 1e-4);
    if (kind == 0) add_dependent_function();
    if (kind == 1) add_loose_piece();
    if (kind == 2) add_enclosed_flow();
    const auto size = static_cast<Index>(mode_.size());
    labels_.of_row.resize(size, static_cast<int>(labels_.names.size()) - 1);
    system = BlockSystem::from_labels(csr_from_triplets(size, size, entries_), labels_);
    const double share = log_uniform(1e-3, 1) * std::sqrt(size) / norm(native_backend(), mode_);
    exact = tabulate(size, [&](Index i) { return random_normal(~seed_, i) + share * mode_[i]; });
  }

  std::string_view name;
  double strength;  ///< The mode's Rayleigh quotient, roughly, over that of a random vector.
  std::optional<BlockSystem> system;
  Vector exact;

 private:
  double uniform() { return random_uniform(seed_, draws_++); }
  double log_uniform(double low, double high) { return low * std::pow(high / low, uniform()); }
  Index stride(int axis) const { return axis == 0 ? 1 : side_ * stride(axis - 1); }
  Index place(Index cell, int axis) const { return cell / stride(axis) % side_; }

  /// Calls `visit(cell, neighbour, axis)` for each inner face.
  template <class Visit>
  void for_faces(const Visit& visit) const {
    for (int axis = 0; axis < dimension_; ++axis) {
      for (Index cell = 0; cell < cells_; ++cell) {
        if (place(cell, axis) + 1 < side_) visit(cell, cell + stride(axis), axis);
      }
    }
  }

  void couple(Index i, Index j, double value) {
    entries_.push_back({i, j, value});
    entries_.push_back({j, i, value});
  }

  /// A Laplacian with zero boundary values, on the unknowns from `first` on.
  void add_laplacian(Index first) {
    for (Index cell = 0; cell < cells_; ++cell)
      entries_.push_back({first + cell, first + cell, 2.0 * dimension_});
    for_faces([&](Index i, Index j, int) { couple(first + i, first + j, -1); });
  }

  /// A wave of random direction and length, which stays away from zero. It is cut off outside a
  /// random box, whose side is at least this share of the grid's.
  Vector random_shape(double least_share) {
    const double width = std::max(2.0, side_ * log_uniform(least_share, 1));
    std::array<double, 3> corner{};
    std::array<double, 3> wave{};
    for (int axis = 0; axis < dimension_; ++axis) {
      corner[axis] = std::floor(uniform() * (side_ - width));
      wave[axis] = log_uniform(1.0 / side_, 3);
    }
    const double height = 0.8 * uniform();
    return tabulate(cells_, [&](Index cell) {
      double phase = 0;
      for (int axis = 0; axis < dimension_; ++axis) {
        const double along = place(cell, axis) - corner[axis];
        if (along < 0 || along >= width) return 0.0;
        phase += wave[axis] * along;
      }
      return 1 + height * std::sin(phase);
    });
  }

  /// Diffusion with one more basis function, which is almost a combination of the others.
  void add_dependent_function() {
    name = "enrichment";
    labels_.names = {"u"};
    add_laplacian(0);
    mode_ = random_shape(0.01);
    Vector image(cells_);
    native_backend().from_local(csr_from_triplets(cells_, cells_, entries_))->apply(mode_, image);
    const double energy = dot(native_backend(), mode_, image);
    for (Index cell = 0; cell < cells_; ++cell) {
      if (image[cell] != 0) couple(cell, cells_, image[cell] / std::sqrt(energy));
    }
    entries_.push_back(
        {cells_, cells_, 1 + strength * dot(native_backend(), mode_, mode_) / energy});
    mode_.push_back(-std::sqrt(energy));
  }

  /// Diffusion with a piece that is held by a weak mass alone, in unknowns that hide its constant.
  void add_loose_piece() {
    name = "loose piece";
    labels_.names = {"u"};
    mode_ = random_shape(0.01);
    const auto unit = [&](Index cell) { return mode_[cell] > 0 ? 1 / mode_[cell] : 1; };
    for (Index cell = 0; cell < cells_; ++cell)
      entries_.push_back({cell, cell, mode_[cell] > 0 ? strength : 0.01});
    for_faces([&](Index i, Index j, int) {
      if ((mode_[i] > 0) != (mode_[j] > 0)) return;
      couple(i, j, -unit(i) * unit(j));
      for (const Index cell : {i, j}) entries_.push_back({cell, cell, unit(cell) * unit(cell)});
    });
  }

  /// Stokes flow on a staggered grid, with a weak mass on a pressure that is scaled cell by cell.
  void add_enclosed_flow() {
    name = "enclosed flow";
    const Index velocities = dimension_ * cells_;
    labels_ = {{"v", "p"}, std::vector(velocities, 0)};
    const Vector shape = random_shape(1);
    for (int axis = 0; axis < dimension_; ++axis) add_laplacian(axis * cells_);
    for_faces([&](Index i, Index j, int axis) {
      couple(axis * cells_ + i, velocities + i, -1 / shape[i]);
      couple(axis * cells_ + i, velocities + j, 1 / shape[j]);
    });
    for (Index cell = 0; cell < cells_; ++cell)
      entries_.push_back({velocities + cell, velocities + cell, -strength});
    mode_ = tabulate(velocities + cells_,
                     [&](Index i) { return i < velocities ? 0 : shape[i - velocities]; });
  }

  std::uint64_t seed_;
  std::uint64_t draws_ = 0;
  int dimension_;
  Index side_;
  Index cells_;
  std::vector<Triplet> entries_;
  Labels labels_;
  Vector mode_;
};

/// Rounding b moves the solution along the slow mode, by up to the error tolerance. This finds by
/// how much, from a defect in extended precision.
void allow_for_rounding(Planted& planted, ConstSpan b) {
  const Csr a = planted.system->to_csr();
  const Vector defect = tabulate(a.rows, [&](Index row) {
    long double rest = b[row];
    for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k)
      rest -= static_cast<long double>(a.values[k]) * planted.exact[a.columns[k]];
    return static_cast<double>(rest);
  });
  const SolverOptions few_digits{.tolerance = 1e-5, .error_tolerance = 0.01};
  axpy(1, make_solver(*planted.system, {}, few_digits).solve(defect).x, planted.exact);
}

/// The Euclidean error of the worst field.
double error_of(const Planted& planted, Vector x) {
  axpy(-1, planted.exact, x);
  double worst = 0;
  for (int field = 0; field < planted.system->field_count(); ++field) {
    const auto size = [&](ConstSpan v) {
      return norm(native_backend(), part_of(*planted.system, field, v));
    };
    worst = std::max(worst, size(x) / size(planted.exact));
  }
  return worst;
}

}  // namespace
}  // namespace unweave

int main(int count, char** arguments) try {
  using namespace unweave;
  constexpr double error_tolerance = 1e-5;
  const BenchmarkCommand command(count, arguments);
  const bool has_range = command.words.size() == 2;
  const int last = has_range ? std::stoi(command.words[1]) : command.is_quick ? 6 : 300;
  std::map<std::string_view, int> verdicts = {{"right", 0}, {"refused", 0}, {"WRONG", 0}};
  for (int seed = has_range ? std::stoi(command.words[0]) : 0; seed < last; ++seed) {
    Planted planted(seed, command.is_quick);
    const Vector b = planted.system->multiply(planted.exact);
    const Solution solution = make_solver(*planted.system, {}, {.allow_direct = false}).solve(b);
    const Report& report = solution.report;
    if (error_of(planted, solution.x) > error_tolerance / 10) allow_for_rounding(planted, b);
    const double error = error_of(planted, solution.x);
    const std::string_view verdict = !report.converged          ? "refused"
                                     : error <= error_tolerance ? "right"
                                                                : "WRONG";
    ++verdicts[verdict];
    fmt::print(
        "{:3} {:7} {:13} {:7} rows, strength {:.0e}: {:3} + {:3} iterations, error {:.0e}, "
        "estimate {:.0e}, {}\n",
        seed, verdict, planted.name, planted.system->rows(), planted.strength, report.iterations,
        report.probe_iterations, error, report.estimated_error, name_of(report.reason));
    std::fflush(stdout);
  }
  for (const auto& [verdict, number] : verdicts) fmt::print("{} {}\n", number, verdict);
  return verdicts["WRONG"] > 0 ? 1 : 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
