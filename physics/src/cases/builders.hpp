// The cases, and the pieces that they are made of. The last axis points up.
#pragma once

#include <vector>

#include "unweave/physics/detail/cases/grid_window.hpp"
#include "unweave/physics/mesh/grid.hpp"

namespace unweave {

Case terzaghi_case(const CaseOptions& options, GridWindow& window);
Case mandel_case(const CaseOptions& options, GridWindow& window);
Case cantilever_case(const CaseOptions& options, GridWindow& window);
Case embankment_case(const CaseOptions& options, GridWindow& window);
Case reservoir_case(const CaseOptions& options, GridWindow& window);
Case basin_case(const CaseOptions& options, GridWindow& window);

constexpr double seconds_per_day = 86400;

/// Holds one end of a grid's axis against moving along that axis.
Support roller(const Mesh& grid, int axis, End end);

/// Rollers on all upright sides.
std::vector<Support> rollers_around(const Mesh& grid);

std::vector<Index> top_faces(const Mesh& grid);

/// A constant stress that pushes down on some faces.
Load downward_load(const Mesh& mesh, std::vector<Index> faces, double stress);

}  // namespace unweave
