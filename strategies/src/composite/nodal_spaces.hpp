// Interpolation from vector fields on the vertices to edges or faces. An unknown is the value that
// a constant field along the axis would give it, times the mean over the vertices of its edge or
// face.
#pragma once

#include <vector>

#include "unweave/framework/system/field.hpp"

namespace unweave {

/// One matrix for each axis.
std::vector<Csr> edge_interpolations(const Field& field);
std::vector<Csr> face_interpolations(const Field& field);

/// A lumped mass matrix on the edges, from their lengths. It is about as large as the smallest
/// eigenvalue of the curl-curl operator with this diagonal, outside its kernel.
Vector small_edge_mass(const Field& field, ConstSpan diagonal);

}  // namespace unweave
