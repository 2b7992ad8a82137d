#pragma once

#include <functional>
#include <string>
#include <vector>

#include <petscksp.h>

#include "adapters/petsc/src/algebra/matrix.hpp"
#include "unweave/framework/strategy/pivot.hpp"

namespace unweave::petsc {

/// One of PETSc's options, without its dash.
struct Option {
  std::string key;
  std::string value;
};

/// Splits text such as "-pc_type asm -sub_pc_type lu". Throws a RecipeError for a stray word.
std::vector<Option> parse_options(const std::string& text);

/// The rows to a node, on all processes: 1 if any of them labels the components.
int agreed_node_size(const Field& field, const Backend& backend);

/// How many of the field's null vectors the pivot annihilates too.
Offset nullity_of(const Pivot& pivot);

struct KspRequest {
  MatrixPtr matrix;
  std::string options;
  int block_size = 1;
  /// Whether PETSc is told of symmetry, and of the field's near-null vectors or rigid motions.
  bool is_described = false;
  bool keeps_symmetry = false;  ///< Whether the result is symmetric if the matrix is.
  bool is_private = false;  ///< Whether nothing else reads the matrix, so that PETSc may change it.

  /// If set, it is called once the options are read, and before PETSc sets up.
  std::function<void(PC)> prepare;
};

/// A KSP as an inner solver. Its options have the prefix -unweave_FIELD_, and those that are in
/// PETSc's database already take the place of the request's.
class KspInverse final : public Operator {
 public:
  /// Throws a PivotError if PETSc's set-up fails on the entries, and otherwise a RecipeError.
  KspInverse(const Field& field, KspRequest request);

  /// The request's options that nothing read.
  const std::vector<std::string>& unused() const { return unused_; }

  bool is_symmetric() const override {
    return request_.keeps_symmetry && request_.matrix->is_symmetric();
  }
  bool has_transpose() const override { return factors_ != nullptr || is_symmetric(); }
  Linearity linearity() const override { return linearity_; }

  /// Those of the factors. PETSc does not tell for others, so they count as their matrix.
  Offset entries() const override { return entries_; }

 private:
  void set_up(const std::string& prefix);
  void inspect();
  void do_apply(ConstSpan b, Span x) const override;
  void do_apply_transposed(ConstSpan b, Span x) const override;

  KspRequest request_;
  const Team& team_;
  MatView view_;
  Operands operands_;
  mutable Vector right_hand_side_;  // A copy, which PETSc may scale.
  Owned<KSP> ksp_;
  Mat factors_ = nullptr;
  std::vector<std::string> unused_;
  Linearity linearity_ = Linearity::exact;
  Offset entries_ = 0;
};

}  // namespace unweave::petsc
