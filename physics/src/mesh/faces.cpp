// Finds the faces of a mesh by matching the sides of the cells around each node. They are numbered
// by reference axis and then by their lowest node, which on a grid gives the x, y and z faces in
// turn, each with x fastest.
#include <algorithm>
#include <limits>

#include <fmt/format.h>

#include "physics/src/mesh/cell_map.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/core/parallel.hpp"

namespace unweave {
namespace {

/// One side of one cell, as seen from its lowest node.
struct CellSide {
  std::array<Index, 4> nodes;  ///< Ascending.
  Index cell;
  int side;

  auto operator<=>(const CellSide&) const = default;  // NOLINT(modernize-use-nullptr)
};

/// The sides whose lowest node is `node`, with those of one face next to each other.
void collect_sides_from(const Mesh& mesh, Index node, std::vector<CellSide>& sides) {
  sides.clear();
  for (const Index cell : mesh.cells_around(node)) {
    const auto nodes = mesh.nodes_of(cell);
    const auto own = static_cast<int>(std::find(nodes.begin(), nodes.end(), node) - nodes.begin());
    for (int axis = 0; axis < mesh.dimension(); ++axis) {
      CellSide found{.cell = cell, .side = 2 * axis + (is_far(own, axis) ? 1 : 0)};
      found.nodes.fill(std::numeric_limits<Index>::max());
      int count = 0;
      for (int corner = 0; corner < mesh.corners_per_cell(); ++corner) {
        if (side_has_corner(found.side, corner)) found.nodes[count++] = nodes[corner];
      }
      if (*std::min_element(found.nodes.begin(), found.nodes.end()) != node) continue;
      std::sort(found.nodes.begin(), found.nodes.end());
      sides.push_back(found);
    }
  }
  std::sort(sides.begin(), sides.end());
}

struct MatchedFace {
  Face face;
  int neighbour_side = 0;
};

using FacesByAxis = std::array<std::vector<MatchedFace>, 3>;

void match_sides(const std::vector<CellSide>& sides, FacesByAxis& faces) {
  for (std::size_t k = 0; k < sides.size(); ++k) {
    const CellSide& first = sides[k];
    const auto next_matches = [&] {
      return k + 1 < sides.size() && sides[k + 1].nodes == first.nodes;
    };
    MatchedFace matched{.face = {.cell = first.cell, .side = first.side}};
    if (next_matches()) {
      ++k;
      matched.face.neighbour = sides[k].cell;
      matched.neighbour_side = sides[k].side;
    }
    if (next_matches()) {
      throw InputError(fmt::format("cells {}, {} and {} share a face; expected at most two",
                                   first.cell, sides[k].cell, sides[k + 1].cell));
    }
    faces[first.side / 2].push_back(matched);
  }
}

}  // namespace

void Mesh::number_faces() {
  const int parts = threads_for(Offset{node_count()} * 256);
  std::vector<FacesByAxis> found(parts);
  parallel_tasks(parts, [&](int part) {
    std::vector<CellSide> sides;
    const Index end = range_start(node_count(), parts, part + 1);
    for (Index node = range_start(node_count(), parts, part); node < end; ++node) {
      collect_sides_from(*this, node, sides);
      match_sides(sides, found[part]);
    }
  });
  cell_faces_.resize(Offset{cell_count()} * sides_per_cell());
  for (int axis = 0; axis < dimension_; ++axis) {
    for (const FacesByAxis& part : found) {
      for (const auto& [each, neighbour_side] : part[axis]) {
        cell_faces_[each.cell * sides_per_cell() + each.side] = face_count();
        if (!each.on_boundary()) {
          cell_faces_[each.neighbour * sides_per_cell() + neighbour_side] = face_count();
        }
        faces_.push_back(each);
      }
    }
  }
}

}  // namespace unweave
