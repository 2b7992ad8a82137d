#include "strategies/src/composite/nodal_spaces.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"

namespace unweave {
namespace {

/// The pattern, with equal entries that sum to `totals` in each row.
Csr spread_over(Csr pattern, ConstSpan totals) {
  parallel_for(pattern.rows, [&](Index row) {
    for (Offset k = pattern.offsets[row]; k < pattern.offsets[row + 1]; ++k)
      pattern.values[k] = totals[row] / pattern.length(row);
  });
  return pattern;
}

/// From the first vertex, since a distant origin would cost digits.
Vector coordinate(const Field& field, Offset axis) {
  const Index count = field.gradient->cols();
  const Offset dimension = std::ssize(field.vertices) / count;
  return tabulate(count, [&](Index vertex) {
    return field.vertices[vertex * dimension + axis] - field.vertices[axis];
  });
}

}  // namespace

std::vector<Csr> edge_interpolations(const Field& field) {
  const Csr& gradient = field.gradient->local();
  std::vector<Csr> interpolations;
  for (Offset axis = 0; axis * gradient.cols < std::ssize(field.vertices); ++axis)
    interpolations.push_back(
        spread_over(gradient, field.gradient->row_sums({.weights = coordinate(field, axis)})));
  return interpolations;
}

Vector small_edge_mass(const Field& field, ConstSpan diagonal) {
  const Csr& gradient = field.gradient->local();
  const Offset dimension = std::ssize(field.vertices) / gradient.cols;
  Vector squares(gradient.rows, 0.0);
  double extent = 0;
  for (Offset axis = 0; axis < dimension; ++axis) {
    const Vector x = coordinate(field, axis);
    const Vector along = field.gradient->row_sums({.weights = x});
    assign(squares, [&](Index edge) { return squares[edge] + along[edge] * along[edge]; });
    extent = std::max(extent, std::ranges::max(x) - std::ranges::min(x));
  }
  Vector mass = tabulate(gradient.rows, [&](Index edge) {
    return dimension == 3 && squares[edge] > 0 ? std::sqrt(squares[edge]) : 1;
  });
  double least_coefficient = std::numeric_limits<double>::infinity();
  for (Index edge = 0; edge < gradient.rows; ++edge) {
    if (squares[edge] > 0)
      least_coefficient =
          std::min(least_coefficient, std::abs(diagonal[edge]) * squares[edge] / mass[edge]);
  }
  scale(least_coefficient / (extent * extent), mass);
  return mass;
}

std::vector<Csr> face_interpolations(const Field& field) {
  const Csr& curl = field.curl->local();
  const std::vector<Csr> to_edges = edge_interpolations(field);
  const Csr corners = multiply(spread_over(curl, Vector(curl.rows, 1.0)),
                               spread_over(field.gradient->local(), Vector(curl.cols, 1.0)));
  std::vector<Csr> interpolations;
  // The constant field along x is the curl of y times the one along z, and so on in a cycle.
  for (Offset axis = 0; axis < std::ssize(to_edges); ++axis) {
    const Vector potential = make_matrix(to_edges[(axis + 2) % 3])
                                 ->row_sums({.weights = coordinate(field, (axis + 1) % 3)});
    interpolations.push_back(spread_over(corners, field.curl->row_sums({.weights = potential})));
  }
  return interpolations;
}

}  // namespace unweave
