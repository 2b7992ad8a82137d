#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "tests/support/dense.hpp"
#include "unweave/framework/system/block_system.hpp"

namespace unweave::test {

/// A small system with its dense matrix, in the same row order.
struct DenseSystem {
  Dense matrix;
  Labels labels;

  BlockSystem system() const { return BlockSystem::from_labels(sparse(matrix), labels); }
  std::vector<Index> rows_of(const std::vector<std::string>& fields) const;
  Dense block(const std::string& row, const std::string& column) const;

  /// The block after the exact elimination of some fields.
  Dense reduced(const std::string& row, const std::string& column,
                const std::vector<std::string>& eliminated) const;
};

/// Fields a, b, c, ... of 1 to 5 rows, interleaved at random. It is not symmetric, about a third of
/// the coupling blocks are absent, and every pivot of every order is regular.
DenseSystem random_system(int fields, std::uint64_t seed);

/// The fields "v" and "c" of [L B'; B 0], with L a Laplacian on an n x n grid and B the differences
/// between pairs of its points.
DenseSystem saddle_point(Index n);

/// The system with one field's equations and unknowns multiplied by constants.
BlockSystem rescaled(const BlockSystem& system, const std::string& field, double equations,
                     double unknowns);

}  // namespace unweave::test
