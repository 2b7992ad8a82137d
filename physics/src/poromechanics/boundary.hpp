// A problem's boundary conditions, as values of unknowns. A function that returns a value which is
// not finite gets an InputError that names it.
#pragma once

#include "physics/src/elements/assembly.hpp"
#include "unweave/physics/poromechanics/problem.hpp"

namespace unweave {

Prescribed supported_unknowns(const PoroelasticProblem& problem);
Prescribed drained_faces(const PoroelasticProblem& problem);

/// Zero where the displacement is free.
Vector support_displacements(const PoroelasticProblem& problem, double time);

/// The mean over the reference face of each drained face, and zero on the other faces.
Vector drain_pressures(const PoroelasticProblem& problem, double time);

void add_loads(const PoroelasticProblem& problem, double time, Span forces);

}  // namespace unweave
