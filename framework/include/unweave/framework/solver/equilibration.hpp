// The scaling that makes residuals and errors comparable between fields.
#pragma once

#include <cstdint>
#include <vector>

#include "unweave/framework/system/block_system.hpp"

namespace unweave {

/// Diagonal L and R, in the system's row order, for which L A R does not depend on the units of any
/// field. The stopping test measures residuals as |L r|, and errors are best measured as |e / R|.
struct Equilibration {
  Vector left;
  Vector right;
};

/// The scaling that a Solver uses for this system.
Equilibration equilibrate(const BlockSystem& system);

/// R times a seeded standard normal vector: a solution to which every field matters equally.
Vector random_solution(const BlockSystem& system, std::uint64_t seed = 1);

/// For each field, |(x - exact) / R| over |exact / R|. A difference along a field's null vectors is
/// no error.
std::vector<double> field_errors(const BlockSystem& system, ConstSpan x, ConstSpan exact);

}  // namespace unweave
