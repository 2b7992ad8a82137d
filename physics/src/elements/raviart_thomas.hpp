// Lowest-order Raviart-Thomas fluxes, for any diffusion q = -k grad(p). On the unit cube the basis
// function of a side is linear along its axis, with unit outflow through that side. Piola's map
// v = J v_ref / det(J) keeps those outflows, so the divergence is a matrix of signs, and
//
//   A(v, q) = integral over the unit cube of (J v_ref)' inv(k) (J q_ref) / det(J).
//
// The space holds the uniform flows on any quadrilateral, but of hexahedra only on parallelepipeds.
#pragma once

#include <array>
#include <functional>

#include "physics/src/elements/assembly.hpp"
#include "physics/src/mesh/cell_map.hpp"

namespace unweave {

/// A symmetric matrix on the sides of each cell.
using SideMatrix = std::array<std::array<double, most_sides>, most_sides>;
using SideMatrices = Buffer<SideMatrix>;

/// The rows of a symmetric positive definite tensor. Two dimensions use its leading 2 x 2 part.
using Conductivity = std::array<Point, 3>;

/// Each cell's A, for its outflows.
SideMatrices flux_masses(const Mesh& mesh,
                         const std::function<Conductivity(Index cell)>& conductivity);

/// Replaces each matrix, which is positive definite, by its inverse.
void invert(const Mesh& mesh, SideMatrices& matrices);

/// 1 if the normal of a face points out of this cell of it, else -1.
inline double outward_sign(const Mesh& mesh, Index cell, Index face) {
  return mesh.face(face).cell == cell ? 1 : -1;
}

/// What an unknown on a face is to the two cells that share it.
enum class FaceUnknown {
  flux,   ///< Out of one and into the other.
  value,  ///< The same.
};

/// The sum of the cells' matrices, with one unknown on each face.
Csr assemble_on_faces(const Mesh& mesh, const SideMatrices& matrices, FaceUnknown unknown,
                      const Prescribed& prescribed);

/// The block diagonal matrix, with one unknown on each side of each cell.
Csr assemble_on_sides(const Mesh& mesh, const SideMatrices& matrices);

/// The matrix that gives each cell's net outflow from the fluxes through the faces.
Csr outflow_matrix(const Mesh& mesh, const Prescribed& prescribed);

/// The velocity at the centre of a cell, from the fluxes through the faces.
Point centre_velocity(const Mesh& mesh, Index cell, ConstSpan fluxes);

}  // namespace unweave
