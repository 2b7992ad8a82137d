// Other codes write systems in ways that hide their structure. This finds sparse G and F for which
// G A F is the same system as its author would recognise it, so that inv(A) = F inv(G A F) G:
//
//   1. the equations are put in the order of their unknowns;
//   2. rows that only tie one unknown to others are eliminated exactly;
//   3. scalings of single rows, and then of single unknowns, are undone.
//
// Each step is taken only if a sample of the rows calls for it. The fields keep their sizes.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "framework/src/preparation/constraint_rows.hpp"

namespace unweave {

/// All vectors are ordered field by field.
class Preprocessing {
 public:
  /// Null if no step is called for, or if a block is matrix-free. It is found once for each system.
  static std::shared_ptr<const Preprocessing> of(const BlockSystem& given);

  /// The same, without leaving it to the system. A set-up that follows is then timed in full.
  static std::shared_ptr<const Preprocessing> find(const BlockSystem& given);

  /// G A F, with the fields as `given` describes them now.
  BlockSystem applied_to(const BlockSystem& given) const;

  /// A sentence on each step.
  const std::vector<std::string>& notes() const { return notes_; }

  /// result = G r, and y = F y. Neither allocates.
  void apply_left(ConstSpan r, Span result, Span scratch) const;
  void apply_right(Span y, Span scratch) const;

  /// y = F' y, and result = G' y, which overwrites y too.
  void apply_right_transposed(Span y, Span scratch) const;
  void apply_left_transposed(Span y, Span result) const;

  /// The given system's equation that is now in each place. Empty if none has moved.
  std::span<const Index> equations() const { return equations_; }

  /// The factors on the equations, in their new places, and on the unknowns. Empty for ones.
  ConstSpan row_factors() const { return rows_; }
  ConstSpan column_factors() const { return columns_; }

 private:
  explicit Preprocessing(BlockSystem system) : system_(std::move(system)) {}

  void match();
  void eliminate_constraints();
  void rescale();

  /// Multiplies the rows of the system, and its columns unless `columns` is empty.
  void scale_system(ConstSpan rows, ConstSpan columns);

  BlockSystem system_;
  std::vector<std::string> notes_;
  Buffer<Index> equations_;
  std::vector<ConstraintFactors> constraints_;
  Vector rows_;
  Vector columns_;
};

}  // namespace unweave
