#include "adapters/petsc/src/plugin/other_operator.hpp"

#include <algorithm>
#include <optional>

#include "adapters/petsc/src/plugin/blocks.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/system/derived_fields.hpp"

namespace unweave::petsc {
namespace {

/// The products of a Mat with vectors that lie in one field. It keeps each field's latest, since
/// the blocks of a column all ask for the same one.
class FieldProducts {
 public:
  FieldProducts(const PetscBackend& backend, Mat matrix, const std::vector<RowMap>& rows)
      : backend_(backend), matrix_(matrix), rows_(rows), latest_(2 * rows.size()) {
    // The Mat's own, since a program's product may expect those of its DM.
    check(MatCreateVecs(matrix, argument_.out(), image_.out()));
  }

  Index size_of(int field) const { return rows_[field].from(); }

  /// y is the part in the field `to` of A x, or of A' x, for an x in the field `from`.
  void multiply(int from, ConstSpan x, int to, Span y, bool transposed) {
    std::optional<Product>& known = latest_[2 * from + (transposed ? 1 : 0)];
    if (!known || anywhere(backend_, !std::ranges::equal(x, known->argument)))
      known = {Vector(x.begin(), x.end()), image_of(rows_[from], x, transposed)};
    rows_[to].pull(known->image, y);
  }

 private:
  struct Product {
    Vector argument;
    Vector image;
  };

  Vector image_of(const RowMap& rows, ConstSpan x, bool transposed) {
    Vector whole(rows.size(), 0.0);
    // Finite differences cannot take the direction zero.
    if (max_norm(backend_, x) == 0) return whole;
    check(VecSet(argument_, 0));
    push_to(rows, x, argument_);
    check((transposed ? MatMultTranspose : MatMult)(matrix_, argument_, image_));
    pull_from(image_, RowMap::identity(rows.size()), whole);
    return whole;
  }

  const PetscBackend& backend_;
  Mat matrix_;
  std::vector<RowMap> rows_;
  std::vector<std::optional<Product>> latest_;
  Owned<Vec> argument_;
  Owned<Vec> image_;
};

class MatrixFreeBlock final : public Operator {
 public:
  MatrixFreeBlock(std::shared_ptr<FieldProducts> products, int row, int column)
      : Operator(products->size_of(row), products->size_of(column)),
        products_(std::move(products)),
        row_(row),
        column_(column) {}

  /// If the Mat has none, PETSc says so when it is asked for a product.
  bool has_transpose() const override { return true; }

 private:
  void do_apply(ConstSpan x, Span y) const override {
    products_->multiply(column_, x, row_, y, false);
  }
  void do_apply_transposed(ConstSpan x, Span y) const override {
    products_->multiply(row_, x, column_, y, true);
  }

  std::shared_ptr<FieldProducts> products_;
  int row_;
  int column_;
};

BlockSystem matrix_free_system(const PetscBackend& backend, Mat matrix,
                               const std::vector<RowMap>& rows, const std::vector<Field>& fields) {
  BlockSystem system(fields, solving_backend(backend));
  const auto products = std::make_shared<FieldProducts>(backend, matrix, rows);
  for (int i = 0; i < system.field_count(); ++i) {
    for (int j = 0; j < system.field_count(); ++j) {
      system.set_block(fields[i].name, fields[j].name,
                       std::make_shared<MatrixFreeBlock>(products, i, j));
    }
  }
  return system;
}

/// Another solver's preconditioner, on the rows of the stage that merges all fields.
class BorrowedCycle final : public Operator {
 public:
  BorrowedCycle(Solver& solver, const Pivot& pivot)
      : Operator(pivot.field->size, pivot.field->size),
        solver_(solver),
        members_(merge_fields(pivot.members, *pivot.backend).rows),
        residual_(rows()),
        correction_(rows()) {}

  bool has_transpose() const override { return true; }
  Linearity linearity() const override { return solver_.preconditioner().linearity(); }

 private:
  void do_apply(ConstSpan r, Span z) const override { run(&Solver::apply, r, z); }
  void do_apply_transposed(ConstSpan r, Span z) const override {
    run(&Solver::apply_transposed, r, z);
  }

  void run(void (Solver::*cycle)(ConstSpan, Span), ConstSpan r, Span z) const {
    Index start = 0;
    for (const RowMap& member : members_) {
      member.pull(r, Span(residual_).subspan(start, member.from()));
      start += member.from();
    }
    (solver_.*cycle)(residual_, correction_);
    start = 0;
    for (const RowMap& member : members_) {
      member.push(ConstSpan(correction_).subspan(start, member.from()), z);
      start += member.from();
    }
  }

  Solver& solver_;
  std::vector<RowMap> members_;
  mutable Vector residual_;
  mutable Vector correction_;
};

class BorrowingSolver final : public InnerSolver {
 public:
  explicit BorrowingSolver(Solver& lender) : lender_(lender) {}

  std::string_view type() const override { return "preconditioning-matrix"; }
  PivotNeeds needs() const override { return {.entries = false, .members = true}; }

  OperatorPtr build(const Pivot& pivot, const Operator* /*previous*/,
                    Notes& /*notes*/) const override {
    return std::make_shared<BorrowedCycle>(lender_, pivot);
  }

 private:
  Solver& lender_;
};

}  // namespace

bool has_readable_rows(Mat matrix) {
  return std::ranges::all_of(leaves_of(matrix), [](Mat leaf) {
    PetscBool has_rows = PETSC_FALSE;
    check(MatHasOperation(leaf, MATOP_GET_ROW, &has_rows));
    return has_rows == PETSC_TRUE;
  });
}

Solver solver_preconditioned_by(Solver& built, const PetscBackend& backend, Mat matrix,
                                const SplitMatrix& split) {
  std::vector<Field> fields;
  for (const std::string& name : split.system.field_names())
    fields.push_back({.name = name, .size = split.system.field(name).size});
  const BlockSystem system = has_readable_rows(matrix)
                                 ? MatrixBlocks(backend, matrix, split.rows).system(fields)
                                 : matrix_free_system(backend, matrix, split.rows, fields);
  const Recipe recipe{.stages = {{.fields = system.field_names(),
                                  .inner = std::make_shared<BorrowingSolver>(built)}}};
  return {system, recipe, built.options()};
}

}  // namespace unweave::petsc
