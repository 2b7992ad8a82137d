#include "physics/src/poromechanics/boundary.hpp"

#include "physics/src/elements/elasticity.hpp"
#include "physics/src/mesh/face_quadrature.hpp"
#include "physics/src/poromechanics/requirements.hpp"

namespace unweave {
namespace {

double finite_at(std::string_view name, double value, const Point& place, double time) {
  if (std::isfinite(value)) return value;
  throw InputError(fmt::format("{} at ({}, {}, {}) and time {} is {}; expected a finite value",
                               name, place[0], place[1], place[2], time, value));
}

Point evaluate_vector(std::string_view name, const VectorFunction& function, const Point& place,
                      double time) {
  const Point value = function ? function(place, time) : Point{};
  for (const double entry : value) finite_at(name, entry, place, time);
  return value;
}

/// The nodes of some faces, each once.
std::vector<Index> nodes_of_faces(const Mesh& mesh, std::span<const Index> faces) {
  std::vector<bool> seen(mesh.node_count());
  std::vector<Index> nodes;
  for (const Index face : faces) {
    for (const Index node : nodes_of_face(mesh, face)) {
      if (!seen[node]) nodes.push_back(node);
      seen[node] = true;
    }
  }
  return nodes;
}

}  // namespace

Prescribed supported_unknowns(const PoroelasticProblem& problem) {
  const int dimension = problem.mesh.dimension();
  Prescribed supported(problem.mesh.coordinates().size());
  for (const Support& support : problem.supports) {
    for (const Index node : nodes_of_faces(problem.mesh, support.faces)) {
      for (int i = 0; i < dimension; ++i) {
        if (support.components[i]) supported[node * dimension + i] = true;
      }
    }
  }
  return supported;
}

Prescribed drained_faces(const PoroelasticProblem& problem) {
  Prescribed drained(problem.mesh.face_count());
  for (const Drain& drain : problem.drains) {
    for (const Index face : drain.faces) drained[face] = true;
  }
  return drained;
}

Vector support_displacements(const PoroelasticProblem& problem, double time) {
  const Mesh& mesh = problem.mesh;
  Vector values(mesh.coordinates().size(), 0.0);
  for (const Support& support : problem.supports) {
    for (const Index node : nodes_of_faces(mesh, support.faces)) {
      const Point value =
          evaluate_vector("the displacement", support.displacement, mesh.position(node), time);
      for (int i = 0; i < mesh.dimension(); ++i) {
        if (support.components[i]) values[node * mesh.dimension() + i] = value[i];
      }
    }
  }
  return values;
}

Vector drain_pressures(const PoroelasticProblem& problem, double time) {
  Vector values(problem.mesh.face_count(), 0.0);
  for (const Drain& drain : problem.drains) {
    for (const Index face : drain.faces) {
      values[face] = 0;
      if (!drain.pressure) continue;
      // Piola's map spreads a unit flux evenly over the reference face, not over the true one.
      const std::vector<FacePoint> points = face_quadrature(problem.mesh, face);
      for (const FacePoint& point : points) {
        const double pressure = drain.pressure(point.place, time);
        values[face] += finite_at("the pressure", pressure, point.place, time) / points.size();
      }
    }
  }
  return values;
}

void add_loads(const PoroelasticProblem& problem, double time, Span forces) {
  for (const Load& load : problem.loads) {
    const auto traction = [&](const Point& place) {
      return evaluate_vector("the traction", load.traction, place, time);
    };
    add_traction(problem.mesh, load.faces, traction, forces);
  }
}

}  // namespace unweave
