#include "unweave/strategies/inner/direct.hpp"

#include <cmath>

#include <fmt/format.h>

#include "strategies/src/direct/cost.hpp"
#include "strategies/src/direct/factorisation.hpp"
#include "strategies/src/direct/pinning.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/random.hpp"

namespace unweave {
namespace {

/// Inverse iteration finds the vector z that the equilibrated matrix shrinks most. The matrix is
/// numerically singular if it shrinks z to rounding level and z cannot be recovered from A z. The
/// second test clears a regular matrix whose equilibration was merely imperfect.
void require_regular(const Csr& a, const std::vector<Index>& pins, const Factorisation& made) {
  const Backend& backend = native_backend();
  const PivotScaling& scaling = made.scaling;
  const auto solve_equilibrated = [&](ConstSpan b) {
    Vector x = tabulate(a.rows, [&](Index i) { return b[i] / scaling.left[i]; });
    made.factors->solve(false, x, x);
    assign(x, [&](Index i) { return x[i] / scaling.right[i]; });
    return x;
  };
  Vector z = tabulate(a.rows, [](Index i) { return 2 * random_uniform(1, i) - 1; });
  double growth = 0;
  for (int step = 0; step < 2; ++step) {
    const Vector image = solve_equilibrated(z);
    const double length = norm(backend, image);
    if (!std::isfinite(length)) throw PivotError("the pivot is singular: its inverse overflows");
    growth = std::max(growth, length / norm(backend, z));
    assign(z, [&](Index i) { return image[i] / length; });
  }
  if (growth < 1e14) return;

  Vector image(a.rows);
  backend.from_local(with_pins(scaled_csr(scaling.left, a, scaling.right), pins))->apply(z, image);
  Vector recovered = solve_equilibrated(image);
  axpy(-1, z, recovered);
  if (norm(backend, recovered) < 1e-6) return;
  throw PivotError(fmt::format(
      "the pivot is numerically singular: equilibrated, it has a condition number of about {:.0e}, "
      "and the vector that it annihilates is largest in row {}",
      growth, position_of_largest(z)));
}

/// x = (I - N N') inv(B) (I - Y Y') b, in the terms of pinning.hpp.
class DirectInverse final : public Operator {
 public:
  /// `again` factorises the same pivot.
  DirectInverse(const Matrix& pivot, Factorisation made, Subspace null_space,
                const std::vector<Index>& pins, std::function<Factorisation(const Legacy*)> again)
      : Operator(pivot.rows(), pivot.cols()),
        legacy_(std::move(made.legacy)),
        factors_(std::move(made.factors)),
        again_(std::move(again)),
        entries_(factors_->entries()),
        effort_(factorisation_effort(
            {static_cast<double>(rows()), static_cast<double>(pivot.entries())},
            {static_cast<double>(entries_) / made.kind.factors() / made.kind.parts(),
             legacy_.analysis.tree->total.flops},
            made.kind)),
        null_space_(std::move(null_space)),
        left_null_space_(native_backend(), rows()),
        symmetric_(pivot.is_symmetric()) {
    if (factors_->counts().null > 0) return;
    for (const Index pin : pins) {
      Vector left_null(rows(), 0.0);
      left_null[pin] = 1 / made.scaling.right[pin];
      factors_->solve(true, left_null, left_null);
      left_null_space_.include(left_null);
    }
  }

  const Legacy& legacy() const { return legacy_; }
  void release() const override { factors_.reset(); }
  bool is_symmetric() const override { return symmetric_; }
  bool has_transpose() const override { return true; }
  Offset entries() const override { return entries_; }
  Effort effort() const override { return effort_; }

 private:
  const SparseFactors& factors() const {
    if (!factors_) factors_ = again_(&legacy_).factors;
    return *factors_;
  }

  void do_apply(ConstSpan b, Span x) const override { solve(false, b, x); }
  void do_apply_transposed(ConstSpan b, Span x) const override { solve(true, b, x); }

  void do_apply_panel(double alpha, ConstSpan b, bool adds, Span x) const override {
    if (null_space_.dimension() > 0 || !factors().solve_panel(alpha, b, adds, x))
      Operator::do_apply_panel(alpha, b, adds, x);
  }

  void solve(bool transposed, ConstSpan b, Span x) const {
    if (null_space_.dimension() == 0) return factors().solve(transposed, b, x);
    copy(b, x);
    (transposed ? null_space_ : left_null_space_).project_out(x);
    factors().solve(transposed, x, x);
    (transposed ? left_null_space_ : null_space_).project_out(x);
  }

  Legacy legacy_;
  mutable std::unique_ptr<SparseFactors> factors_;
  std::function<Factorisation(const Legacy*)> again_;
  Offset entries_;
  Effort effort_;
  Subspace null_space_;
  Subspace left_null_space_;
  bool symmetric_;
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
    if (anywhere(*pivot.backend, a.entries() != pivot.matrix->entries())) {
      notes.emplace_back("the direct solve leaves out the couplings between processes");
    }
    if (a.rows == 0)
      return make_operator(
          0, 0, [](ConstSpan, Span) {}, true);
    if (options().method == DirectMethod::cholesky && !pivot.matrix->is_symmetric()) {
      throw PivotError("the pivot is not symmetric, as Cholesky needs; use the method lu");
    }
    Subspace null_space = annihilated_by(a, pivot.field->null_space);
    const std::vector<Index> pins = rows_to_pin(null_space);
    const auto* earlier = dynamic_cast<const DirectInverse*>(previous);
    const auto make = [pivot, pins, asked = options()](const Legacy* known) {
      return factorise(pivot, pins, asked, known);
    };
    Factorisation made = make(earlier != nullptr ? &earlier->legacy() : nullptr);
    require_pivots(made.factors->counts());
    // Factors in single precision cannot tell a singular matrix from an ill-conditioned one.
    if (!options().allow_singular && options().precision == Precision::double_precision)
      require_regular(a, pins, made);
    if (!pins.empty()) {
      notes.push_back(fmt::format(
          "the pivot has a null space of dimension {}, so its pseudo-inverse is applied",
          pins.size()));
    }
    return std::make_shared<DirectInverse>(*pivot.matrix, std::move(made), std::move(null_space),
                                           pins, make);
  }

 private:
  void require_pivots(const multifrontal::PivotCounts& counts) const {
    if (options().method == DirectMethod::cholesky && counts.negative + counts.null > 0) {
      throw PivotError(
          "the pivot is not positive definite: it is indefinite or singular; use the method auto");
    }
    if (counts.null > 0 && !(options().allow_singular && options().null_pivot > 0)) {
      throw PivotError(fmt::format(
          "the pivot is singular: row {} is zero or a combination of other rows", counts.null_row));
    }
  }
};

}  // namespace

InnerSolverPtr direct(DirectOptions options) { return std::make_shared<DirectSolver>(options); }

}  // namespace unweave
