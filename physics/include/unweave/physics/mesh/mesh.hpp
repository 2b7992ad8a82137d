#pragma once

#include <array>
#include <span>
#include <vector>

#include "unweave/framework/core/types.hpp"

namespace unweave {

/// A position or a direction. In two dimensions its last entry is 0.
using Point = std::array<double, 3>;

/// A face, or in two dimensions an edge. Its normal points out of `cell`.
struct Face {
  Index cell = 0;
  Index neighbour = -1;  ///< The cell on the other side, which is the later; -1 on the boundary.
  int side = 0;          ///< Which of the faces of `cell` it is.

  bool on_boundary() const { return neighbour < 0; }
};

/// A conforming mesh of hexahedra, or of quadrilaterals of unit thickness. It need not be a grid.
///
/// A cell is the multilinear image of the unit cube. Its corner c lies at the far end of reference
/// axis a if bit a of c is set, and its sides 2a and 2a + 1 are the near and far ends of that axis.
class Mesh {
 public:
  /// Takes `dimension` coordinates for each node and 2^dimension nodes for each cell. Throws an
  /// InputError that names the first inverted cell, unused node or face of more than two cells.
  Mesh(int dimension, std::vector<double> coordinates, std::vector<Index> cell_nodes);

  int dimension() const { return dimension_; }
  int corners_per_cell() const { return 1 << dimension_; }
  int sides_per_cell() const { return 2 * dimension_; }

  Index node_count() const { return static_cast<Index>(coordinates_.size() / dimension_); }
  Index cell_count() const { return static_cast<Index>(cell_nodes_.size() >> dimension_); }
  Index face_count() const { return static_cast<Index>(faces_.size()); }

  const std::vector<double>& coordinates() const { return coordinates_; }
  Point position(Index node) const {
    const double* x = &coordinates_[node * dimension_];
    return {x[0], x[1], dimension_ == 3 ? x[2] : 0};
  }

  /// By corner, and by side.
  std::span<const Index> nodes_of(Index cell) const {
    return std::span(cell_nodes_).subspan(cell * corners_per_cell(), corners_per_cell());
  }
  std::span<const Index> faces_of(Index cell) const {
    return std::span(cell_faces_).subspan(cell * sides_per_cell(), sides_per_cell());
  }

  /// In ascending order.
  std::span<const Index> cells_around(Index node) const {
    return {node_cells_.data() + node_starts_[node], node_cells_.data() + node_starts_[node + 1]};
  }

  const Face& face(Index index) const { return faces_[index]; }
  double volume(Index cell) const { return volumes_[cell]; }

  /// The mean of the corners.
  Point cell_centre(Index cell) const;
  Point face_centre(Index index) const;

 private:
  void link_nodes_to_cells();
  void measure_cells();
  void number_faces();

  int dimension_;
  std::vector<double> coordinates_;
  std::vector<Index> cell_nodes_;
  std::vector<Index> cell_faces_;
  std::vector<Index> node_starts_;
  std::vector<Index> node_cells_;
  std::vector<Face> faces_;
  std::vector<double> volumes_;
};

}  // namespace unweave
