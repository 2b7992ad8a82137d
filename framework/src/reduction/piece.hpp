// A set-up is a list of pieces, each a function of earlier ones. Most are homogeneous in the
// blocks that they read: the inverse of c A is inv(A) / c. So a value keeps its scale apart, and
// a piece that never reads a scale is not computed again when only a coefficient changes.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "unweave/framework/options/strategy.hpp"
#include "unweave/framework/system/block.hpp"
#include "unweave/framework/system/field.hpp"

namespace unweave {

/// A piece's place in its list.
using PieceId = int;

/// As an input, it is an absent block.
constexpr PieceId no_piece = -1;

/// The block `unit` times `scale`.
struct Value {
  Block unit;
  double scale = 1;

  Block block() const { return unit.scaled(scale); }
};

struct Input {
  PieceId piece = no_piece;
  int degree = 0;            ///< The result is multiplied by this input's scale to this power.
  bool reads_scale = false;  ///< Whether the computation itself reads the scale.
};

struct Piece {
  /// `previous` is null, or the piece's result before its inputs changed.
  using Compute =
      std::function<Value(std::span<const Value> inputs, const Operator* previous, Notes& notes)>;

  std::string name;
  std::string method;   ///< For people: a strategy's type.
  std::string details;  ///< All else that the result depends on, such as a strategy's options.
  std::shared_ptr<const Field> field;  ///< The description that it reads, if any.
  std::vector<Input> inputs;
  Compute compute;  ///< Empty for a source.
  Block source;     ///< A block of the system, or an attached matrix.
  int stage = -1;   ///< The group that its time is counted for, over all of a plan's reductions.

  /// For a piece that may be matrix-free: its transpose is what it computes from the transposed
  /// inputs, once these pairs of them have changed places.
  std::vector<std::pair<int, int>> mirrored;

  /// Equal for pieces that compute the same from equal inputs.
  std::string key() const { return name + '\n' + method + '\n' + details; }
};

}  // namespace unweave
