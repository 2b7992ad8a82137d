// Successive subspace correction (Xu, "Iterative methods by space decomposition and subspace
// correction", 1992). From x = 0, each subspace with the interpolation P in turn does
//
//   x += P inv(P' A P) P' (b - A x),
//
// and then all but the last do so again in the opposite order, which keeps symmetry.
#pragma once

#include <vector>

#include "unweave/framework/algebra/matrix.hpp"

namespace unweave {

struct SubspaceSolver {
  MatrixPtr interpolation;  ///< Null for the whole space, as with a smoother.
  OperatorPtr inverse;      ///< Close to inv(P' A P).
};

OperatorPtr successive_corrections(const MatrixPtr& a,
                                   const std::vector<SubspaceSolver>& subspaces);

}  // namespace unweave
