// Macro-element stabilisation of a field that is constant in each cell:
//
//   J(chi, p) = sum over the faces inside macro-elements of w [chi] [p].
//
// J is a graph Laplacian that annihilates the constants of each macro-element, so what it moves
// from one cell it gives to another of the same macro-element.
#pragma once

#include <vector>

#include "unweave/framework/algebra/csr.hpp"
#include "unweave/physics/mesh/mesh.hpp"

namespace unweave {

/// The macro-element of each cell. A macro-element is the 2^d cells around a node, taken greedily;
/// a cell left over joins a neighbour's, so on a grid with an odd count the last is 3 cells wide.
/// Where the mesh is only one cell thick, 4 cells or 2 make one.
std::vector<Index> macro_elements(const Mesh& mesh);

/// J, where a face's w is the harmonic mean of the weights of its two cells.
Csr jump_matrix(const Mesh& mesh, ConstSpan weights);

}  // namespace unweave
