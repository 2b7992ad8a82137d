// The symbolic phase of a multifrontal factorisation (Liu, "The multifrontal method for sparse
// matrix solution: theory and practice", 1992).
#pragma once

#include <cmath>
#include <vector>

#include "unweave/framework/algebra/csr.hpp"

namespace unweave::subdomain {

/// Supernodes in an order of approximate minimum degree. A parent comes after its children.
struct AssemblyTree {
  std::vector<Index> row_at;        ///< The row at each place of the order,
  std::vector<Index> place_of;      ///< and the way back.
  std::vector<Index> starts = {0};  ///< Supernode s has the places starts[s] to starts[s + 1].
  std::vector<Index> parents;       ///< -1 for a root.
  Offset entries = 0;               ///< Of either factor, unless pivots are delayed.
};

/// In an equilibrated matrix, whether the row has next to nothing on its diagonal.
inline bool has_no_pivot(const Csr& a, Index row) { return std::abs(a.at(row, row)) < 0.01; }

/// For the pattern of A + A'.
AssemblyTree assembly_tree(const Csr& a, const Csr& transposed);

}  // namespace unweave::subdomain
