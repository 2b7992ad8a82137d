#pragma once

#include <memory>
#include <string_view>

#include "unweave/framework/options/strategy.hpp"
#include "unweave/framework/strategy/pivot.hpp"

namespace unweave {

/// Computes a stage's decoupling factors explicitly, as sparse matrices:
///
///   G = -lower inv(pivot),    F = -inv(pivot) upper.
///
/// Both are one operation on rows, since F' = -upper' inv(pivot'). Where the pivot is symmetric and
/// `upper` is a multiple of `lower` transposed, the engine computes and stores a single factor.
/// A stage without a Decoupling applies its factors implicitly, through its inner solver.
class Decoupling : public Strategy {
 public:
  static constexpr std::string_view kind = "decoupling";

  /// A sparse matrix close to rows inv(pivot.matrix).
  ///
  /// `previous` is null, or what an equal strategy returned for this factor before its blocks
  /// changed. It has the same shape, and its pattern may be kept.
  virtual MatrixPtr divide(const MatrixPtr& rows, const Pivot& pivot, const Matrix* previous,
                           Notes& notes) const = 0;
};

/// A decoupling as a Stage holds it.
using DecouplingPtr = std::shared_ptr<const Decoupling>;

}  // namespace unweave
