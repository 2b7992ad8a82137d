// The cases, and the pieces that they are made of. The last axis points up.
#pragma once

#include <functional>
#include <vector>

#include "unweave/physics/mesh/grid.hpp"
#include "unweave/physics/poromechanics/cases.hpp"

namespace unweave {

Case terzaghi_case(const CaseOptions& options);
Case mandel_case(const CaseOptions& options);
Case cantilever_case(const CaseOptions& options);
Case embankment_case(const CaseOptions& options);
Case reservoir_case(const CaseOptions& options);
Case basin_case(const CaseOptions& options);

constexpr double seconds_per_day = 86400;

/// The image of an even grid of x by y by z cells; in two dimensions, its section y = 0. Throws a
/// LimitError if the model on it could not fit in memory.
Mesh case_mesh(int dimension, const std::array<Offset, 3>& cells,
               const std::function<Point(const Point&)>& place);

/// Holds one end of a grid's axis against moving along that axis.
Support roller(const Mesh& grid, int axis, End end);

/// Rollers on all upright sides.
std::vector<Support> rollers_around(const Mesh& grid);

std::vector<Index> top_faces(const Mesh& grid);

/// A constant stress that pushes down on some faces.
Load downward_load(const Mesh& mesh, std::vector<Index> faces, double stress);

}  // namespace unweave
