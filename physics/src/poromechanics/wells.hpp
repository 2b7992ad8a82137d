// Peaceman's model of a vertical well of radius r in a cell of dx by dy by dz:
//
//   W = 2 pi sqrt(kx ky) dz / (viscosity ln(r0 / r)),
//   r0 = 0.28 sqrt(ky dx^2 + kx dy^2) / (sqrt(kx) + sqrt(ky)).
//
// It assumes a cell that is close to a box, and much wider than the well.
#pragma once

#include "unweave/physics/poromechanics/problem.hpp"

namespace unweave {

/// All wells together inject `supply - conductance * p` into each cell, per second.
struct WellTerms {
  Vector supply;
  Vector conductance;
};

/// Throws an InputError that names a well too wide for one of its cells.
WellTerms well_terms(const PoroelasticProblem& problem);

}  // namespace unweave
