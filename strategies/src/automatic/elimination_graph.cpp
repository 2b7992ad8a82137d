#include "strategies/src/automatic/elimination_graph.hpp"

#include <algorithm>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"

namespace unweave {

EliminationGraph::EliminationGraph(const BlockSystem& system) : blocks_(system) {
  const auto total = [&](Offset own) {
    return static_cast<double>(global_count(system.backend(), own));
  };
  for (int i = 0; i < system.field_count(); ++i) {
    rows_.push_back(total(system.field(i).size));
    for (int j = 0; j < system.field_count(); ++j) {
      const Block& block = system.block(i, j);
      entries_.push_back(total(!block                ? 0
                               : block.has_entries() ? block.base()->entries()
                                                     : block.rows()));
    }
  }
}

// Each row of the pivot joins the entries of its column with those of its row.
double EliminationGraph::products(int pivot, BlockGraph::Position at) const {
  return entries(at.row, pivot) * entries(pivot, at.column) / std::max(rows_[pivot], 1.0);
}

double EliminationGraph::fill_at(int pivot, BlockGraph::Position at) const {
  return std::min(products(pivot, at), rows_[at.row] * rows_[at.column]);
}

double EliminationGraph::fill(int pivot, std::span<const int> later) const {
  double total = 0;
  for (const BlockGraph::Position at : blocks_.updates(pivot, later)) total += fill_at(pivot, at);
  return total;
}

double EliminationGraph::eliminate(int pivot, std::span<const int> later) {
  const double total = fill(pivot, later);
  for (const BlockGraph::Position at : blocks_.updates(pivot, later)) {
    entries_[at.row * rows_.size() + at.column] += fill_at(pivot, at);
    blocks_.add(at.row, at.column, BlockGraph::Origin::fill);
  }
  return total;
}

bool EliminationGraph::fills_densely(int pivot, int field) const {
  // Any stencil's square is within this factor of it, and so few entries are cheap however dense.
  constexpr double most_growth = 100;
  constexpr double few_entries = 1e6;
  const double present = entries(field, field) + entries(field, pivot) + entries(pivot, field);
  return products(pivot, {field, field}) > std::max(few_entries, most_growth * present);
}

}  // namespace unweave
