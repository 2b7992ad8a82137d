#include "unweave/physics/detail/cases/grid_window.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "physics/src/mesh/cell_map.hpp"
#include "unweave/framework/detail/core/memory_limit.hpp"
#include "unweave/physics/mesh/grid.hpp"

namespace unweave {
namespace {

/// The grid's axis for one of the mesh's: a plane mesh lies in x and z.
int grid_axis(int dimension, int axis) { return axis == dimension - 1 ? 2 : axis; }

/// The number of a place among `counts` of them, with x fastest.
Offset number_in_grid(const GridPlace& place, const GridPlace& counts) {
  return place[0] + counts[0] * (place[1] + counts[1] * place[2]);
}

}  // namespace

bool GridWindow::Box::holds(const GridPlace& cell) const {
  for (int axis = 0; axis < 3; ++axis) {
    if (cell[axis] < begin[axis] || cell[axis] >= end[axis]) return false;
  }
  return true;
}

GridWindow::Box GridWindow::owned_box(Cuts cuts) const {
  Box box{.end = cells_};
  for (int process = process_, count = processes_; count > 1;) {
    int longest = 0;
    for (int axis = 1; axis < (cuts == Cuts::anywhere ? 3 : 2); ++axis) {
      if (box.width(axis) > box.width(longest)) longest = axis;
    }
    const int lower = count / 2;
    const Offset cut = box.begin[longest] + box.width(longest) * lower / count;
    if (process < lower) {
      box.end[longest] = cut;
      count = lower;
    } else {
      box.begin[longest] = cut;
      process -= lower;
      count -= lower;
    }
  }
  return box;
}

Mesh GridWindow::open(int dimension, GridPlace cells,
                      const std::function<Point(const Point&)>& place, Cuts cuts) {
  if (dimension == 2) cells[1] = 1;
  cells_ = cells;
  owned_ = owned_box(cuts);
  double count = 1;
  for (int axis = 0; axis < 3; ++axis) {
    // At even places, so that the window has the macro-elements of the whole grid.
    window_.begin[axis] = std::max<Offset>(owned_.begin[axis] - 2, 0) / 2 * 2;
    window_.end[axis] = std::min((owned_.end[axis] + 3) / 2 * 2, cells[axis]);
    count *= static_cast<double>(window_.width(axis));
  }
  // The stiffness matrix dominates, and exists twice while it is put together.
  const double bytes_per_cell = dimension == 3 ? 7000 : 1500;
  require_memory(bytes_per_cell * count, fmt::format("a model of {:.3g} cells", count));

  std::vector<Index> widths(dimension);
  for (int axis = 0; axis < dimension; ++axis) {
    widths[axis] = static_cast<Index>(window_.width(grid_axis(dimension, axis)));
  }
  return grid_mesh(widths, [&](const Point& in_window) {
    // Through the node's number, so that every window puts it in exactly the same place.
    Point even{};
    for (int axis = 0; axis < dimension; ++axis) {
      const int along = grid_axis(dimension, axis);
      const Offset node = window_.begin[along] + std::llround(in_window[axis] * widths[axis]);
      even[along] = static_cast<double>(node) / static_cast<double>(cells[along]);
    }
    const Point x = place(even);
    return dimension == 3 ? x : Point{x[0], x[2], 0};
  });
}

GridPlace GridWindow::place_of(Index cell) const {
  const Offset line = cell / window_.width(0);
  return {window_.begin[0] + cell % window_.width(0), window_.begin[1] + line % window_.width(1),
          window_.begin[2] + line / window_.width(1)};
}

std::vector<Index> GridWindow::column(Offset x, Offset y, Offset first, Offset beyond) const {
  const GridPlace widths = {window_.width(0), window_.width(1), window_.width(2)};
  std::vector<Index> cells;
  for (Offset z = first; z < beyond; ++z) {
    if (!window_.holds({x, y, z})) continue;
    const GridPlace inside = {x - window_.begin[0], y - window_.begin[1], z - window_.begin[2]};
    cells.push_back(static_cast<Index>(number_in_grid(inside, widths)));
  }
  return cells;
}

// A node or a face belongs to the cell that starts at it, or at the grid's far end to the last.
WindowRows GridWindow::rows_of(const Field& field, const Mesh& mesh) const {
  const int dimension = mesh.dimension();
  WindowRows rows{std::vector<Offset>(field.size), std::vector<int>(field.size)};
  const auto set = [&](Index first, int count, GridPlace place, Offset number) {
    for (int axis = 0; axis < 3; ++axis) place[axis] = std::min(place[axis], cells_[axis] - 1);
    for (int k = 0; k < count; ++k) {
      rows.whole[first * count + k] = number * count + k;
      rows.owned[first * count + k] = owned_.holds(place) ? 1 : 0;
    }
  };
  const GridPlace nodes = {cells_[0] + 1, cells_[1] + (dimension == 3 ? 1 : 0), cells_[2] + 1};
  const auto on_nodes = [&](Index cell) {
    for (int corner = 0; corner < mesh.corners_per_cell(); ++corner) {
      GridPlace node = place_of(cell);
      for (int axis = 0; axis < dimension; ++axis) {
        node[grid_axis(dimension, axis)] += is_far(corner, axis) ? 1 : 0;
      }
      set(mesh.nodes_of(cell)[corner], dimension, node, number_in_grid(node, nodes));
    }
  };
  const auto on_faces = [&](Index cell) {
    Offset before = 0;
    for (int side = 0; side < mesh.sides_per_cell(); ++side) {
      GridPlace face = place_of(cell);
      GridPlace faces = cells_;
      face[grid_axis(dimension, side / 2)] += side % 2;
      ++faces[grid_axis(dimension, side / 2)];
      set(mesh.faces_of(cell)[side], 1, face, before + number_in_grid(face, faces));
      if (side % 2 == 1) before += faces[0] * faces[1] * faces[2];
    }
  };
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    if (field.components > 1) {
      on_nodes(cell);
    } else if (field.size == mesh.face_count()) {
      on_faces(cell);
    } else {
      set(cell, field.size / mesh.cell_count(), place_of(cell),
          number_in_grid(place_of(cell), cells_));
    }
  }
  return rows;
}

}  // namespace unweave
