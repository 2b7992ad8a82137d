// Linear elasticity with isoparametric multilinear elements, in plane strain for two dimensions:
//
//   K(v, u) = integral of lambda div(v) div(u) + 2 G sym grad(v) : sym grad(u)
//
// Unknowns are stored node by node. Each thread computes whole rows, integrating the cells around a
// node in ascending order, so there are no triplets and no colouring, and K is the same, and
// exactly symmetric, on any number of threads.
#pragma once

#include <functional>
#include <span>
#include <string>

#include "physics/src/elements/assembly.hpp"
#include "unweave/framework/system/field.hpp"
#include "unweave/physics/mesh/mesh.hpp"

namespace unweave {

struct LameModuli {
  double lambda;
  double shear;
};

/// A vector at each node, with its components and coordinates.
Field nodal_vector_field(std::string name, const Mesh& mesh);

/// K, for the moduli of each cell. Entries that cancel to rounding, as two in five do on an even
/// grid, are not stored.
Csr stiffness_matrix(const Mesh& mesh, std::span<const LameModuli> moduli,
                     const Prescribed& prescribed);

/// forces += alpha K u, with nothing prescribed. It is serial and skips the cells that do not move,
/// which suits a `u` that holds boundary values alone.
void add_elastic_forces(const Mesh& mesh, std::span<const LameModuli> moduli, double alpha,
                        ConstSpan u, Span forces);

/// The matrix that gives each cell's weight times its change of volume, the integral of div(u).
Csr dilation_matrix(const Mesh& mesh, ConstSpan weights, const Prescribed& prescribed);

/// Each cell's change of volume, with nothing prescribed.
Vector dilations(const Mesh& mesh, ConstSpan u);

/// Adds the nodal forces of a traction on some faces.
void add_traction(const Mesh& mesh, std::span<const Index> faces,
                  const std::function<Point(const Point&)>& traction, Span forces);

}  // namespace unweave
