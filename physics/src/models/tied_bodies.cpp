#include "unweave/physics/models/tied_bodies.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include <fmt/format.h>

#include "physics/src/mesh/face_quadrature.hpp"
#include "physics/src/models/body_terms.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/located.hpp"
#include "unweave/framework/detail/system/system_operator.hpp"
#include "unweave/strategies/inner/relaxation.hpp"
#include "unweave/strategies/multigrid/amg.hpp"
#include "unweave/strategies/reduction/pivots.hpp"

namespace unweave {
namespace {

/// A node of each body at one place, with its share of the interface.
struct Tie {
  std::array<Index, 2> nodes;
  double area;
};

/// Finds a mesh's nodes by position. They are sorted along a direction that no grid follows.
class NodeFinder {
 public:
  explicit NodeFinder(const Mesh& mesh) : mesh_(mesh) {
    for (Index node = 0; node < mesh.node_count(); ++node) {
      by_height_.emplace(height(mesh.position(node)), node);
    }
  }

  Index at(const Point& x, double tolerance) const {
    const auto last = by_height_.upper_bound(height(x) + tolerance);
    for (auto entry = by_height_.lower_bound(height(x) - tolerance); entry != last; ++entry) {
      const Point y = mesh_.position(entry->second);
      if (std::hypot(x[0] - y[0], x[1] - y[1], x[2] - y[2]) <= tolerance) return entry->second;
    }
    throw InputError(
        fmt::format("the second body has no node at ({}, {}, {}); expected the meshes to match on "
                    "the interface",
                    x[0], x[1], x[2]));
  }

 private:
  static double height(const Point& x) { return 0.7071 * x[0] + 0.5773 * x[1] + 0.4082 * x[2]; }

  const Mesh& mesh_;
  std::multimap<double, Index> by_height_;
};

std::vector<Tie> find_ties(const Mesh& first, const Mesh& second, const std::vector<Index>& faces) {
  if (first.dimension() != second.dimension()) {
    throw InputError(fmt::format("the bodies have {} and {} dimensions; expected the same",
                                 first.dimension(), second.dimension()));
  }
  if (faces.empty()) throw InputError("the interface has no faces; expected at least one");
  std::map<Index, double> areas;
  for (const Index face : faces) {
    if (face < 0 || face >= first.face_count() || !first.face(face).on_boundary()) {
      throw InputError(
          fmt::format("the interface names face {}; expected a face on the boundary", face));
    }
    const auto nodes = first.nodes_of(first.face(face).cell);
    for (const FacePoint& point : face_quadrature(first, face)) {
      for (int corner = 0; corner < first.corners_per_cell(); ++corner) {
        if (!side_has_corner(first.face(face).side, corner)) continue;
        areas[nodes[corner]] += point.area * point.shape[corner];
      }
    }
  }
  const NodeFinder finder(second);
  std::vector<Tie> ties;
  for (const auto& [node, area] : areas) {
    const double width = first.dimension() == 3 ? std::sqrt(area) : area;
    ties.push_back({{node, finder.at(first.position(node), 1e-6 * width)}, area});
  }
  return ties;
}

}  // namespace

SteadyModel tied_model(TiedProblem problem) {
  const std::vector<Tie> ties =
      find_ties(problem.first.mesh, problem.second.mesh, problem.interface);
  const std::array<BodyTerms, 2> bodies = {
      located("the first body", [&] { return BodyTerms(std::move(problem.first)); }),
      located("the second body", [&] { return BodyTerms(std::move(problem.second)); })};
  const int dimension = bodies[0].mesh().dimension();
  const Index size = static_cast<Index>(ties.size()) * dimension;
  BlockSystem system({nodal_vector_field("u1", bodies[0].mesh()),
                      nodal_vector_field("u2", bodies[1].mesh()),
                      {.name = "lambda", .size = size, .components = dimension}});
  Vector b(system.rows(), 0.0);
  const Span gaps = part_of(system, 2, Span(b));
  Vector compliance(size, 0.0);
  std::vector<bool> is_idle(size, true);
  for (int side = 0; side < 2; ++side) {
    const BodyTerms& body = bodies[side];
    const Vector moved = body.prescribed_displacements(0);
    std::vector<Triplet> entries;
    for (Index row = 0; row < size; ++row) {
      const Tie& tie = ties[row / dimension];
      const Index unknown = tie.nodes[side] * dimension + row % dimension;
      const double weight = side == 0 ? tie.area : -tie.area;
      compliance[row] -= weight * weight / body.stiffness()->local().at(unknown, unknown);
      gaps[row] -= weight * moved[unknown];
      if (body.supported()[unknown]) continue;
      entries.push_back({row, unknown, weight});
      is_idle[row] = false;
    }
    const Field& field = system.field(side);
    const Block trace = make_matrix(csr_from_triplets(size, field.size, entries));
    system.set_block(field.name, field.name, body.stiffness());
    system.set_block(field.name, "lambda", trace.transposed());
    system.set_block("lambda", field.name, trace);
    body.write_forces(0, part_of(system, side, Span(b)));
  }
  std::vector<Triplet> idle;
  for (Index row = 0; row < size; ++row) {
    if (!is_idle[row]) continue;
    idle.push_back({row, row, compliance[row]});
    gaps[row] = 0;
  }
  if (!idle.empty()) {
    system.set_block("lambda", "lambda", make_matrix(csr_from_triplets(size, size, idle)));
  }
  system.attach("compliance", "lambda", "lambda", make_matrix(diagonal_csr(compliance)));
  return {std::move(system), std::move(b)};
}

Recipe tied_recipe() {
  return {.stages = {{.fields = {"lambda"},
                      .pivot = attached_pivot({.name = "compliance", .weight = 0.1}),
                      .inner = jacobi(),
                      .schur = diagonal()},
                     {.fields = {"u1", "u2"}, .inner = amg()}}};
}

}  // namespace unweave
