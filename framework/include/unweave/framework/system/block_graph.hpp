#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "unweave/framework/system/block_system.hpp"

namespace unweave {

/// Which blocks there are: a vertex for each field, and an edge from i to j for block (i, j).
class BlockGraph {
 public:
  /// Where a block comes from.
  enum class Origin { absent, system, fill, matrix_free_fill };

  /// The place of a block, by the numbers of its two fields.
  struct Position {
    int row;
    int column;
    bool operator==(const Position&) const = default;
  };

  /// A graph without edges.
  explicit BlockGraph(const std::vector<std::string>& names);
  explicit BlockGraph(const BlockSystem& system);
  BlockGraph(const BlockGraph& other);
  BlockGraph& operator=(const BlockGraph& other);
  ~BlockGraph();

  int size() const;
  const std::string& name(int field) const;
  Origin origin(int row, int column) const;
  bool has(int row, int column) const { return origin(row, column) != Origin::absent; }

  /// Adds the block, unless it is there already.
  void add(int row, int column, Origin origin = Origin::system);

  /// The blocks among `later` that eliminating `pivot` changes, absent ones included.
  std::vector<Position> updates(int pivot, std::span<const int> later) const;

  /// The graph with the fill that exact elimination in this order causes.
  BlockGraph filled(std::span<const int> order) const;

  /// The sets of `fields` that no chain of blocks among them joins, so that each can be eliminated
  /// without regard to the others. Sets and their members keep the order of `fields`.
  std::vector<std::vector<int>> independent_sets(std::span<const int> fields) const;

  /// The sets of fields that depend on one another, ordered to make the system block lower
  /// triangular.
  std::vector<std::vector<int>> strong_components() const;

  /// For Graphviz. Fill is dashed, and matrix-free fill dotted.
  std::string to_dot() const;

 private:
  struct Graph;
  std::unique_ptr<Graph> graph_;
};

}  // namespace unweave
