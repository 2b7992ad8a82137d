#include "strategies/src/composite/nodal_spaces.hpp"

#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/framework/detail/native/csr_builder.hpp"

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

Csr on_free_rows(const Csr& a, const Csr& interpolation) {
  return build_csr(interpolation.rows, interpolation.cols, [&] {
    return [&](Index row, RowSink& sink) {
      for (Offset k = interpolation.offsets[row]; k < interpolation.offsets[row + 1]; ++k) {
        if (a.length(row) > 1 && interpolation.values[k] != 0)
          sink.push(interpolation.columns[k], interpolation.values[k]);
      }
    };
  });
}

std::vector<Csr> edge_interpolations(const Field& field) {
  const Csr& gradient = field.gradient->local();
  std::vector<Csr> interpolations;
  for (Offset axis = 0; axis * gradient.cols < std::ssize(field.vertices); ++axis)
    interpolations.push_back(
        spread_over(gradient, field.gradient->row_sums({.weights = coordinate(field, axis)})));
  return interpolations;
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
