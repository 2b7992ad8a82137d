#include "physics/src/elements/elasticity.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "physics/src/mesh/cell_map.hpp"
#include "physics/src/mesh/face_quadrature.hpp"
#include "unweave/framework/detail/core/simd.hpp"

namespace unweave {
namespace {

/// One corner's rows of a cell's stiffness: [its component][other component][other corner].
using CornerRows = std::array<std::array<ByCorner, 3>, 3>;

UNWEAVE_KERNEL CornerRows corner_rows(const ShapeGradients& gradients, int corner,
                                      LameModuli moduli) {
  CornerRows products;
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) {
      ByCorner sum{};
      for (const auto& at_point : gradients.weighted) {
#pragma omp simd
        for (int other = 0; other < most_corners; ++other) {
          sum[other] += at_point[i][corner] * at_point[j][other];
        }
      }
      products[i][j] = sum;
    }
  }
  CornerRows rows;
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) {
      const double on_diagonal = i == j ? 1 : 0;
#pragma omp simd
      for (int other = 0; other < most_corners; ++other) {
        const double trace = products[0][0][other] + products[1][1][other] + products[2][2][other];
        rows[i][j][other] = moduli.lambda * products[i][j][other] +
                            moduli.shear * (products[j][i][other] + on_diagonal * trace);
      }
    }
  }
  return rows;
}

/// The largest magnitude in the block that couples to each corner.
UNWEAVE_KERNEL ByCorner block_magnitudes(const CornerRows& rows) {
  ByCorner largest{};
  for (const auto& row : rows) {
    for (const ByCorner& entries : row) {
#pragma omp simd
      for (int other = 0; other < most_corners; ++other) {
        const double magnitude = std::abs(entries[other]);
        largest[other] = magnitude > largest[other] ? magnitude : largest[other];
      }
    }
  }
  return largest;
}

/// Writes the rows of K for `build_csr`, computing those of one node together.
class StiffnessRows {
 public:
  StiffnessRows(const Mesh& mesh, std::span<const LameModuli> moduli, const Prescribed& prescribed)
      : mesh_(mesh), moduli_(moduli), prescribed_(prescribed), slots_(mesh.node_count(), -1) {}

  void operator()(Index row, RowSink& sink) {
    // Rounding in the coordinates makes cells that should be equal differ by about epsilon times
    // the number of cells across the mesh, and what should cancel between them leaves as much.
    constexpr double rounding = 1e-12;
    const int dimension = mesh_.dimension();
    const int component = row % dimension;
    if (row / dimension != node_) integrate_around(row / dimension);
    if (prescribed_[row]) {
      return sink.push(row, couplings_[slots_[node_]].block[component][component]);
    }
    for (const Index neighbour : neighbours_) {
      const Coupling& coupling = couplings_[slots_[neighbour]];
      for (int j = 0; j < dimension; ++j) {
        const Index column = neighbour * dimension + j;
        const double value = coupling.block[component][j];
        const bool cancels = column != row && std::abs(value) <= rounding * coupling.magnitude;
        if (!cancels && !prescribed_[column]) sink.push(column, value);
      }
    }
  }

 private:
  struct Coupling {
    std::array<Point, 3> block{};
    double magnitude = 0;  ///< A bound on the terms that were summed.
  };

  struct MappedCell {
    Index cell = -1;
    ShapeGradients gradients;
  };

  void integrate_around(Index node) {
    for (const Index neighbour : neighbours_) slots_[neighbour] = -1;
    neighbours_.clear();
    couplings_.clear();
    for (const Index cell : mesh_.cells_around(node)) add_cell(node, cell);
    std::sort(neighbours_.begin(), neighbours_.end());
    node_ = node;
  }

  void add_cell(Index node, Index cell) {
    const auto nodes = mesh_.nodes_of(cell);
    const auto own = static_cast<int>(std::find(nodes.begin(), nodes.end(), node) - nodes.begin());
    const CornerRows rows = corner_rows(gradients_of(cell), own, moduli_[cell]);
    const ByCorner magnitudes = block_magnitudes(rows);
    for (int other = 0; other < mesh_.corners_per_cell(); ++other) {
      Index& slot = slots_[nodes[other]];
      if (slot < 0) {
        slot = static_cast<Index>(neighbours_.size());
        neighbours_.push_back(nodes[other]);
        couplings_.emplace_back();
      }
      Coupling& coupling = couplings_[slot];
      coupling.magnitude += magnitudes[other];
      for (int i = 0; i < 3; ++i) {
        for (int j = 0; j < 3; ++j) coupling.block[i][j] += rows[i][j][other];
      }
    }
  }

  /// Nearby nodes share most of their cells, so the latest cells are remembered.
  const ShapeGradients& gradients_of(Index cell) {
    MappedCell& entry = recent_[cell % recent_.size()];
    if (entry.cell != cell) entry = {cell, shape_gradients(mesh_, cell)};
    return entry.gradients;
  }

  const Mesh& mesh_;
  std::span<const LameModuli> moduli_;
  const Prescribed& prescribed_;
  Index node_ = -1;
  std::vector<Index> slots_;  ///< Each node's place in `couplings_`, or -1.
  std::vector<Index> neighbours_;
  std::vector<Coupling> couplings_;
  std::vector<MappedCell> recent_ = std::vector<MappedCell>(251);  // A prime, against strides.
};

/// Calls `body(corner, component, unknown)` for each unknown of a cell.
template <class Body>
void for_nodal_unknowns(const Mesh& mesh, Index cell, const Body& body) {
  for (int corner = 0; corner < mesh.corners_per_cell(); ++corner) {
    for (int i = 0; i < mesh.dimension(); ++i) {
      body(corner, i, mesh.nodes_of(cell)[corner] * mesh.dimension() + i);
    }
  }
}

bool cell_moves(const Mesh& mesh, Index cell, ConstSpan u) {
  bool moves = false;
  for_nodal_unknowns(mesh, cell, [&](int, int, Index unknown) { moves |= u[unknown] != 0; });
  return moves;
}

/// Calls `add(unknown, value)` with the integral of the divergence of each shape function.
template <class Add>
void integrate_divergence(const Mesh& mesh, Index cell, const Add& add) {
  const ShapeGradients gradients = shape_gradients(mesh, cell);
  for_nodal_unknowns(mesh, cell, [&](int corner, int i, Index unknown) {
    double integral = 0;
    for (int point = 0; point < gauss_points; ++point) {
      integral += gradients.root_weight[point] * gradients.weighted[point][i][corner];
    }
    add(unknown, integral);
  });
}

}  // namespace

Field nodal_vector_field(std::string name, const Mesh& mesh) {
  return {.name = std::move(name),
          .size = mesh.node_count() * mesh.dimension(),
          .components = mesh.dimension(),
          .coordinates = mesh.coordinates(),
          .dimension = mesh.dimension()};
}

Csr stiffness_matrix(const Mesh& mesh, std::span<const LameModuli> moduli,
                     const Prescribed& prescribed) {
  const Index size = mesh.node_count() * mesh.dimension();
  return build_csr(size, size, [&] { return StiffnessRows(mesh, moduli, prescribed); });
}

void add_elastic_forces(const Mesh& mesh, std::span<const LameModuli> moduli, double alpha,
                        ConstSpan u, Span forces) {
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    if (!cell_moves(mesh, cell, u)) continue;
    const ShapeGradients gradients = shape_gradients(mesh, cell);
    for_nodal_unknowns(mesh, cell, [&](int corner, int i, Index moved) {
      if (u[moved] == 0) return;
      const CornerRows rows = corner_rows(gradients, corner, moduli[cell]);
      for_nodal_unknowns(mesh, cell, [&](int other, int j, Index pushed) {
        forces[pushed] += alpha * rows[i][j][other] * u[moved];
      });
    });
  }
}

Csr dilation_matrix(const Mesh& mesh, ConstSpan weights, const Prescribed& prescribed) {
  const auto entries = [&](Index cell, const auto& add) {
    integrate_divergence(mesh, cell, [&](Index unknown, double integral) {
      if (!prescribed[unknown]) add(unknown, weights[cell] * integral);
    });
  };
  return assemble_rows(mesh.cell_count(), mesh.node_count() * mesh.dimension(), entries);
}

Vector dilations(const Mesh& mesh, ConstSpan u) {
  Vector result(mesh.cell_count(), 0.0);
  const auto integrate = [&](Index cell) {
    if (!cell_moves(mesh, cell, u)) return;
    integrate_divergence(
        mesh, cell, [&](Index unknown, double integral) { result[cell] += integral * u[unknown]; });
  };
  parallel_for(mesh.cell_count(), integrate, 256);
  return result;
}

void add_traction(const Mesh& mesh, std::span<const Index> faces,
                  const std::function<Point(const Point&)>& traction, Span forces) {
  for (const Index face : faces) {
    for (const FacePoint& point : face_quadrature(mesh, face)) {
      const Point force = traction(point.place);
      for_nodal_unknowns(mesh, mesh.face(face).cell, [&](int corner, int i, Index unknown) {
        forces[unknown] += point.area * point.shape[corner] * force[i];
      });
    }
  }
}

}  // namespace unweave
