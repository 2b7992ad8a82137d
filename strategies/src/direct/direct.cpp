#include "unweave/strategies/inner/direct.hpp"

#include <cmath>

#include <fmt/format.h>

#include "strategies/src/direct/cost.hpp"
#include "strategies/src/direct/pinning.hpp"
#include "strategies/src/direct/sparse_factors.hpp"
#include "strategies/src/shared_state/blas_buffer.hpp"
#include "strategies/src/shared_state/library_threads.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/memory_limit.hpp"
#include "unweave/framework/detail/core/page_cache.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/framework/detail/native/equilibration.hpp"

namespace unweave {
namespace {

#if defined(UNWEAVE_WITHOUT_GPL)
inline constexpr bool has_suitesparse = false;
#else
inline constexpr bool has_suitesparse = true;
#endif

/// The factors of L A R with its pins.
struct ScaledFactors {
  PivotScaling scaling;
  Csr matrix;
  Factorised result;
};

/// Up to this many rows UMFPACK is as fast as MUMPS, and neither takes a lock nor allocates to
/// solve.
constexpr Index small_pivot_rows = 5000;

/// Equilibrates a pivot, and hands it to the library that suits it.
class Factoriser {
 public:
  Factoriser(const Csr& a, const DirectOptions& options, const std::vector<Index>& pins,
             const SparseFactors* previous)
      : a_(a),
        pins_(pins),
        previous_(previous),
        options_{.most_bytes = 1e9 * options.memory_limit,
                 .is_single = options.precision == Precision::single_precision,
                 .skips_null_pivots = options.allow_singular && options.null_pivot > 0,
                 .null_pivot = options.null_pivot} {}

  /// For a symmetric matrix. It fails unless that is positive definite.
  ScaledFactors cholesky() const {
    // The diagonal gives most indefinite matrices away, before any analysis.
    const Vector diagonal = diagonal_of(a_);
    for (Index row = 0; row < a_.rows; ++row) {
      if (diagonal[row] <= 0 && std::ranges::count(pins_, row) == 0)
        return {.result = {.failed_row = row}};
    }
    ScaledFactors scaled = scaled_with(exactly_representable(unit_diagonal_scaling(a_)));
    if constexpr (has_suitesparse) {
      if (!options_.is_single) {
        scaled.result = cholmod_factors(scaled.matrix, options_, previous_);
        return scaled;
      }
    }
    scaled.result = multifrontal(scaled.matrix, true);
    return scaled;
  }

  /// With pivoting. If `seeks_symmetry`, that is kept, or restored by scaling the fields.
  ScaledFactors general(bool seeks_symmetry, std::span<const int> field_of_row) const {
    for (Index row = 0; row < a_.rows; ++row) {
      if (a_.length(row) == 0 && std::ranges::count(pins_, row) == 0)
        return {.result = {.failed_row = row}};
    }
    constexpr int most_sweeps = 300;
    const bool is_small = has_suitesparse && a_.rows <= small_pivot_rows && !options_.is_single &&
                          !options_.skips_null_pivots;
    std::optional<PivotScaling> symmetric;
    if (seeks_symmetry && !is_small)
      symmetric = symmetric_equilibration(a_, field_of_row, most_sweeps);
    ScaledFactors scaled = scaled_with(
        symmetric ? *symmetric : exactly_representable(unit_sum_scaling(a_, most_sweeps)));
    if constexpr (has_suitesparse) {
      if (is_small) {
        scaled.result = umfpack_factors(scaled.matrix, previous_);
        return scaled;
      }
    }
    scaled.result = multifrontal(scaled.matrix, symmetric.has_value());
    return scaled;
  }

 private:
  ScaledFactors scaled_with(PivotScaling scaling) const {
    ScaledFactors scaled{.scaling = std::move(scaling)};
    scaled.matrix = with_pins(scaled_csr(scaled.scaling.left, a_, scaled.scaling.right), pins_);
    return scaled;
  }

  Factorised multifrontal(const Csr& scaled, bool is_symmetric) const {
    FactorOptions options = options_;
    options.is_symmetric = is_symmetric;
    return mumps_factors(scaled, options, previous_);
  }

  const Csr& a_;
  const std::vector<Index>& pins_;
  const SparseFactors* previous_;
  FactorOptions options_;
};

/// Inverse iteration finds the vector z that the equilibrated matrix shrinks most. The matrix is
/// numerically singular if it shrinks z to rounding level and z cannot be recovered from A z. The
/// second test clears a regular matrix whose equilibration was merely imperfect.
void require_regular(const Csr& a, const SparseFactors& factors) {
  const Backend& backend = native_backend();
  Vector z = tabulate(a.rows, [](Index i) { return 2 * random_uniform(1, i) - 1; });
  Vector image(a.rows);
  double growth = 0;
  for (int step = 0; step < 2; ++step) {
    factors.solve(z, image);
    const double length = norm(backend, image);
    if (!std::isfinite(length)) throw PivotError("the pivot is singular: its inverse overflows");
    growth = std::max(growth, length / norm(backend, z));
    assign(z, [&](Index i) { return image[i] / length; });
  }
  if (growth < 1e14) return;

  Vector recovered(a.rows);
  backend.from_local(a)->apply(z, image);
  factors.solve(image, recovered);
  axpy(-1, z, recovered);
  if (norm(backend, recovered) < 1e-6) return;
  throw PivotError(fmt::format(
      "the pivot is numerically singular: equilibrated, it has a condition number of about {:.0e}, "
      "and the vector that it annihilates is largest in row {}",
      growth, position_of_largest(z)));
}

/// x = (I - N N') R inv(B) L (I - Y Y') b, in the terms of pinning.hpp.
class DirectInverse final : public Operator {
 public:
  DirectInverse(ScaledFactors scaled, Subspace null_space, const std::vector<Index>& pins,
                bool symmetric, Linearity linearity)
      : Operator(scaled.matrix.rows, scaled.matrix.rows),
        scaling_(std::move(scaled.scaling)),
        factors_(std::move(scaled.result.factors)),
        null_space_(std::move(null_space)),
        left_null_space_(native_backend(), rows()),
        symmetric_(symmetric),
        linearity_(linearity),
        scaled_rhs_(rows()) {
    if (factors_->is_deficient()) return;
    for (const Index pin : pins) {
      Vector left_null(rows());
      assign(scaled_rhs_, [&](Index i) { return i == pin ? 1.0 : 0.0; });
      factors_->solve_transposed(scaled_rhs_, left_null);
      assign(left_null, [&](Index i) { return scaling_.left[i] * left_null[i]; });
      left_null_space_.include(left_null);
    }
  }

  const SparseFactors* factors() const { return factors_.get(); }
  bool is_symmetric() const override { return symmetric_; }
  bool has_transpose() const override { return true; }
  Linearity linearity() const override { return linearity_; }
  Offset entries() const override { return factors_->entries(); }

 private:
  void do_apply(ConstSpan b, Span x) const override {
    const LibraryThreads threads;
    copy(b, x);
    left_null_space_.project_out(x);
    assign(scaled_rhs_, [&](Index i) { return scaling_.left[i] * x[i]; });
    factors_->solve(scaled_rhs_, x);
    assign(x, [&](Index i) { return scaling_.right[i] * x[i]; });
    null_space_.project_out(x);
  }

  void do_apply_transposed(ConstSpan b, Span x) const override {
    const LibraryThreads threads;
    copy(b, x);
    null_space_.project_out(x);
    assign(scaled_rhs_, [&](Index i) { return scaling_.right[i] * x[i]; });
    factors_->solve_transposed(scaled_rhs_, x);
    assign(x, [&](Index i) { return scaling_.left[i] * x[i]; });
    left_null_space_.project_out(x);
  }

  PivotScaling scaling_;
  std::unique_ptr<SparseFactors> factors_;
  Subspace null_space_;
  Subspace left_null_space_;
  bool symmetric_;
  Linearity linearity_;
  mutable Vector scaled_rhs_;
};

class DirectSolver final : public Configured<InnerSolver, DirectOptions> {
 public:
  using Configured::Configured;

  PivotNeeds needs() const override {
    return {.symmetry = options().method == DirectMethod::cholesky, .members = true};
  }

  Cost cost(const BlockSystem& system, std::span<const int> fields) const override {
    return direct_cost(options(), system, fields);
  }

  std::string label() const override {
    return options().precision == Precision::single_precision ? "direct in single precision"
                                                              : "direct";
  }

  OperatorPtr build(const Pivot& pivot, const Operator* previous, Notes& notes) const override {
    const Csr& a = pivot.matrix->local();
    const bool symmetric = pivot.matrix->is_symmetric();
    if (anywhere(*pivot.backend, a.entries() != pivot.matrix->entries())) {
      notes.emplace_back("the direct solve leaves out the couplings between processes");
    }
    if (a.rows == 0)
      return make_operator(
          0, 0, [](ConstSpan, Span) {}, true);

    // The libraries allocate for themselves, and could not use those pages.
    if (PageCache* const cache = PageCache::current()) cache->clear();
    const LibraryThreads threads;
    reserve_blas_buffer();
    Subspace null_space = annihilated_by(a, pivot.field->null_space);
    const std::vector<Index> pins = rows_to_pin(null_space);
    const auto* earlier = dynamic_cast<const DirectInverse*>(previous);
    ScaledFactors scaled =
        factorise(pivot, pins, earlier != nullptr ? earlier->factors() : nullptr, notes);
    // Factors in single precision cannot tell a singular matrix from an ill-conditioned one.
    const bool is_single = options().precision == Precision::single_precision;
    if (!options().allow_singular && !is_single)
      require_regular(scaled.matrix, *scaled.result.factors);
    if (!pins.empty()) {
      notes.push_back(fmt::format(
          "the pivot has a null space of dimension {}, so its pseudo-inverse is applied",
          pins.size()));
    }
    return std::make_shared<DirectInverse>(std::move(scaled), std::move(null_space), pins,
                                           symmetric,
                                           is_single ? Linearity::rounded : Linearity::exact);
  }

 private:
  ScaledFactors factorise(const Pivot& pivot, const std::vector<Index>& pins,
                          const SparseFactors* previous, Notes& notes) const {
    const bool symmetric = pivot.matrix->is_symmetric();
    const DirectMethod method = options().method;
    if (method == DirectMethod::cholesky && !symmetric) {
      throw PivotError("the pivot is not symmetric, as Cholesky needs; use the method lu");
    }
    const Factoriser factoriser(pivot.matrix->local(), options(), pins, previous);
    if (method != DirectMethod::lu && symmetric) {
      ScaledFactors scaled = factoriser.cholesky();
      const SparseFactors* factors = scaled.result.factors.get();
      if (factors != nullptr &&
          (factors->negative_pivots() == 0 || method != DirectMethod::cholesky))
        return scaled;
      const std::string finding = fmt::format(
          "the pivot is not positive definite{}",
          factors != nullptr ? "" : fmt::format(" (at row {})", scaled.result.failed_row));
      if (method == DirectMethod::cholesky) {
        throw PivotError(finding + ": it is indefinite or singular; use the method lu");
      }
      notes.push_back(finding + ", so LU took the place of Cholesky");
    }
    ScaledFactors scaled = factoriser.general(method != DirectMethod::lu, pivot.member_of_row);
    if (!scaled.result.factors) {
      throw PivotError(
          fmt::format("the pivot is singular: row {} is zero or a combination of other rows",
                      scaled.result.failed_row));
    }
    return scaled;
  }
};

}  // namespace

void require_room(double bytes, const FactorOptions& options, std::string_view what) {
  require_memory(bytes, what);
  if (options.most_bytes > 0 && bytes > options.most_bytes) {
    throw LimitError(fmt::format("{} needs about {:.3g} GB; its limit is {:.3g} GB", what,
                                 bytes / 1e9, options.most_bytes / 1e9));
  }
}

InnerSolverPtr direct(DirectOptions options) { return std::make_shared<DirectSolver>(options); }

}  // namespace unweave
