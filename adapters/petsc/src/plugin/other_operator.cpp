#include "adapters/petsc/src/plugin/other_operator.hpp"

#include <algorithm>
#include <cmath>

#include "adapters/petsc/src/plugin/blocks.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/solver/solver_options.hpp"
#include "unweave/framework/detail/system/derived_fields.hpp"
#include "unweave/framework/detail/system/system_operator.hpp"
#include "unweave/framework/solver/equilibration.hpp"

namespace unweave::petsc {
namespace {

/// Another solver's preconditioner, for a system whose vectors stand for the lender's.
class BorrowedCycle final : public Operator {
 public:
  using Conversion = std::function<void(ConstSpan from, Span to)>;

  BorrowedCycle(Solver& lender, bool transposed, Conversion to_lender, Conversion from_lender)
      : Operator(lender.preconditioner().rows(), lender.preconditioner().rows()),
        lender_(lender),
        is_transposed_(transposed),
        to_lender_(std::move(to_lender)),
        from_lender_(std::move(from_lender)),
        residual_(rows()),
        correction_(rows()) {}

  bool has_transpose() const override { return true; }
  Linearity linearity() const override { return lender_.preconditioner().linearity(); }

 private:
  void do_apply(ConstSpan r, Span z) const override { run(is_transposed_, r, z); }
  void do_apply_transposed(ConstSpan r, Span z) const override { run(!is_transposed_, r, z); }

  void run(bool transposed, ConstSpan r, Span z) const {
    to_lender_(r, residual_);
    (lender_.*(transposed ? &Solver::apply_transposed : &Solver::apply))(residual_, correction_);
    from_lender_(correction_, z);
  }

  Solver& lender_;
  bool is_transposed_;
  Conversion to_lender_;
  Conversion from_lender_;
  mutable Vector residual_;
  mutable Vector correction_;
};

using CycleMaker = std::function<OperatorPtr(const Pivot&)>;

class BorrowingSolver final : public InnerSolver {
 public:
  explicit BorrowingSolver(CycleMaker make) : make_(std::move(make)) {}

  std::string_view type() const override { return "preconditioning-matrix"; }

  /// With the origin, the pivot is the block itself and no multiple of it.
  PivotNeeds needs() const override { return {.entries = false, .origin = true, .members = true}; }

  OperatorPtr build(const Pivot& pivot, const Operator* /*previous*/,
                    Notes& /*notes*/) const override {
    return make_(pivot);
  }

 private:
  CycleMaker make_;
};

/// Its one stage merges all fields.
Solver solver_around(const BlockSystem& system, CycleMaker make, const SolverOptions& options) {
  const Recipe recipe{.stages = {{.fields = system.field_names(),
                                  .inner = std::make_shared<BorrowingSolver>(std::move(make))}}};
  return {system, recipe, options};
}

/// L A D y = L b, as a system of one field, since a product cannot be taken block by block. L
/// equilibrates the rows of the preconditioning matrix, and D gives each field one unit.
class MatrixFreeProblem {
 public:
  MatrixFreeProblem(Mat matrix, bool transposed, const SplitMatrix& split)
      : matrix_(matrix), is_transposed_(transposed), split_(split) {
    auto [left, right] = equilibrate(split.system);
    if (transposed) std::swap(left, right);
    weights_ = std::move(left);
    units_ = std::move(right);
    for (int k = 0; k < split.system.field_count(); ++k) {
      const Span part = part_of(split.system, k, Span(units_));
      const auto rows = static_cast<double>(global_count(backend(), std::ssize(part)));
      fill(part, safe_norm(backend(), part) / std::sqrt(rows));
    }
    // The Mat's own, since a program's product may expect those of its DM.
    check(MatCreateVecs(matrix, argument_.out(), image_.out()));
  }

  Solver solver(Solver& lender) const {
    Field field{.name = "all", .size = split_.system.rows()};
    MatNullSpace declared = nullptr;
    check((is_transposed_ ? MatGetTransposeNullSpace : MatGetNullSpace)(matrix_, &declared));
    for (const std::vector<double>& vector : vectors_of(declared, field.size)) {
      std::vector<double>& y = field.null_space.emplace_back(field.size);
      for (int k = 0; k < split_.system.field_count(); ++k)
        (is_transposed_ ? split_.equations : split_.rows)[k].pull(
            vector, part_of(split_.system, k, Span(y)));
      to_units(y, y);
    }
    BlockSystem system({field}, backend());
    system.set_block(field.name, field.name,
                     make_operator(field.size, field.size,
                                   [this](ConstSpan y, Span image) { multiply(y, image); }));
    const auto unweigh = [this](ConstSpan weighted, Span r) {
      assign(r, [&](Index i) { return weighted[i] / weights_[i]; });
    };
    const auto make = [this, &lender, unweigh](const Pivot& /*pivot*/) {
      return std::make_shared<BorrowedCycle>(lender, is_transposed_, unweigh,
                                             [this](ConstSpan x, Span y) { to_units(x, y); });
    };
    return solver_around(system, make, lender.options());
  }

  void weigh(ConstSpan r, Span weighted) const {
    assign(weighted, [&](Index i) { return weights_[i] * r[i]; });
  }
  void to_units(ConstSpan x, Span y) const {
    assign(y, [&](Index i) { return x[i] / units_[i]; });
  }
  void from_units(ConstSpan y, Span x) const {
    assign(x, [&](Index i) { return units_[i] * y[i]; });
  }

  /// The report of a solve that has ended with y, on the program's fields. All of the error might
  /// lie in any one of them.
  Report by_field(Report report, ConstSpan y) const {
    const double error = report.estimated_error * safe_norm(backend(), y);
    report.fields.clear();
    for (int k = 0; k < split_.system.field_count(); ++k) {
      const double size = safe_norm(backend(), part_of(split_.system, k, y));
      report.fields.push_back({.name = split_.system.field(k).name,
                               .estimated_error = size > 0 ? error / size : report.estimated_error,
                               .error_is_relative = size > 0});
    }
    return report;
  }

 private:
  const Backend& backend() const { return split_.system.backend(); }

  void multiply(ConstSpan y, Span image) const {
    // Finite differences cannot take the direction zero.
    if (max_norm(backend(), y) == 0) return fill(image, 0);
    from_units(y, image);
    split_.scatter(image, argument_, numbering_of_x(is_transposed_));
    check((is_transposed_ ? MatMultTranspose : MatMult)(matrix_, argument_, image_));
    split_.gather(image_, image, numbering_of_b(is_transposed_));
    weigh(image, image);
  }

  Mat matrix_;
  bool is_transposed_;
  const SplitMatrix& split_;
  Vector weights_;
  Vector units_;
  Owned<Vec> argument_;
  Owned<Vec> image_;
};

}  // namespace

bool has_readable_rows(Mat matrix) {
  return std::ranges::all_of(leaves_of(matrix), [](Mat leaf) {
    PetscBool has_rows = PETSC_FALSE;
    check(MatHasOperation(leaf, MATOP_GET_ROW, &has_rows));
    return has_rows == PETSC_TRUE;
  });
}

Solver solver_preconditioned_by(Solver& built, const Backend& backend, Mat matrix,
                                const SplitMatrix& split) {
  std::vector<Field> fields;
  for (const std::string& name : split.system.field_names())
    fields.push_back({.name = name, .size = split.system.field(name).size});
  const BlockSystem system =
      MatrixBlocks(backend, matrix, split.equations, split.rows).system(fields);
  const auto make = [&built, system](const Pivot& pivot) {
    const std::vector<RowMap> members = merge_fields(pivot.members, *pivot.backend).rows;
    const auto unmerge = [system, members](ConstSpan merged, Span r) {
      for (int k = 0; k < system.field_count(); ++k) members[k].pull(merged, part_of(system, k, r));
    };
    const auto merge = [system, members](ConstSpan z, Span merged) {
      for (int k = 0; k < system.field_count(); ++k) members[k].push(part_of(system, k, z), merged);
    };
    return std::make_shared<BorrowedCycle>(built, false, unmerge, merge);
  };
  return solver_around(system, make, built.options());
}

Report solve_matrix_free(Solver& built, Mat matrix, bool transposed, const SplitMatrix& split,
                         ConstSpan b, Span x) {
  const MatrixFreeProblem problem(matrix, transposed, split);
  Solver solver = problem.solver(built);
  SolverOptions options = built.options();
  const double allowed = error_tolerance_of(options);
  Vector rhs(b.size());
  Vector y(x.size());
  problem.weigh(b, rhs);
  problem.to_units(x, y);
  int iterations = 0;
  const auto go_on = [&] {
    options.max_iterations = built.options().max_iterations - iterations;
    solver.set_options(options);
    Report report = problem.by_field(solver.solve(rhs, y), y);
    report.iterations = iterations += report.iterations;
    return report;
  };
  // Finite differences and inner iterations leave more than rounding in a product, and so in any
  // recomputed residual.
  const auto meets_noise = [](const Report& report) {
    return report.reason == Reason::stagnation || report.reason == Reason::ill_conditioned;
  };
  Report report = go_on();
  if (meets_noise(report) && options.tolerance < allowed) {
    options.tolerance = allowed;
    report = go_on();
  }
  const double worst =
      std::ranges::max(report.fields, {}, &FieldReport::estimated_error).estimated_error;
  if (report.converged && allowed > 0 && worst > allowed) {
    constexpr double margin = 2;  // A small field's size changes as it converges.
    options.error_tolerance = report.estimated_error * allowed / worst / margin;
    report = go_on();
    if (meets_noise(report) && report.estimated_error <= allowed) {
      report.converged = true;
      report.reason = Reason::converged;
      report.setup.notes = {
          "a field is too small for the precision of the operator's products, so its error meets "
          "the tolerance only relative to the others"};
    }
  }
  problem.from_units(y, x);
  return report;
}

}  // namespace unweave::petsc
