// The block graph with an estimate of each block's entries, as fields are eliminated from it. Both
// the automatic recipe and the search over orders take their fill from here.
#pragma once

#include <span>
#include <vector>

#include "unweave/framework/system/block_graph.hpp"

namespace unweave {

class EliminationGraph {
 public:
  explicit EliminationGraph(const BlockSystem& system);

  const BlockGraph& blocks() const { return blocks_; }
  double rows(int field) const { return rows_[field]; }

  /// The entries that eliminating the pivot would add to the blocks among the later fields.
  double fill(int pivot, std::span<const int> later) const;

  /// Adds them, and returns their number.
  double eliminate(int pivot, std::span<const int> later);

  /// Whether eliminating the pivot would make the field's diagonal block far denser, as a dense row
  /// and column do.
  bool fills_densely(int pivot, int field) const;

 private:
  double entries(int row, int column) const { return entries_[row * rows_.size() + column]; }
  double products(int pivot, BlockGraph::Position at) const;
  double fill_at(int pivot, BlockGraph::Position at) const;

  BlockGraph blocks_;
  std::vector<double> rows_;
  std::vector<double> entries_;
};

}  // namespace unweave
