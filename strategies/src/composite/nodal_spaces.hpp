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

/// An interpolation without the rows where A prescribes its unknown. Those are left to the
/// smoother.
Csr on_free_rows(const Csr& a, const Csr& interpolation);

}  // namespace unweave
