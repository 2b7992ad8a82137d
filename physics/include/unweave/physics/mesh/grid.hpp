#pragma once

#include <functional>
#include <vector>

#include "unweave/physics/mesh/mesh.hpp"

namespace unweave {

/// The even grid on the unit square or cube with two or three counts of `cells`, each of whose
/// nodes is moved to `place(node)`. Nodes and cells are numbered with x fastest.
Mesh grid_mesh(const std::vector<Index>& cells,
               const std::function<Point(const Point&)>& place = {});

/// The end of an axis.
enum class End { low, high };

/// The faces of a grid at one end of an axis.
std::vector<Index> grid_faces(const Mesh& grid, int axis, End end);

}  // namespace unweave
