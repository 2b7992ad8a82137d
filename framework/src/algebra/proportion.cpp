#include "framework/src/algebra/proportion.hpp"

#include <array>
#include <cmath>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/random.hpp"

namespace unweave {
namespace {

std::array<Index, 2> shape_of(OrientedMatrix a) {
  if (a.transposed) return {a.matrix->cols(), a.matrix->rows()};
  return {a.matrix->rows(), a.matrix->cols()};
}

}  // namespace

std::optional<double> proportion(OrientedMatrix a, OrientedMatrix b) {
  if (a.matrix == b.matrix && a.transposed == b.transposed) return 1.0;
  const Backend& backend = a.matrix->backend();
  if (anywhere(backend, shape_of(a) != shape_of(b))) return std::nullopt;

  const Index rows = shape_of(a)[0];
  Vector probe(shape_of(a)[1]);
  assign(probe, [](Index i) { return 1 + random_uniform(1, i); });
  const Vector left = a.matrix->row_sums({.weights = probe, .transposed = a.transposed});
  const Vector right = b.matrix->row_sums({.weights = probe, .transposed = b.transposed});
  const Vector size =
      a.matrix->kept_row_sums({.of = RowSums::Of::magnitudes, .transposed = a.transposed});

  // Least squares, with every row at the same weight.
  const auto fitted = [&](const Vector& first) {
    return global_sum(backend, rows, [&](Index i) {
      return size[i] > 0 ? (first[i] / size[i]) * (right[i] / size[i]) : 0.0;
    });
  };
  const double norm = fitted(right);
  const double factor = norm > 0 ? fitted(left) / norm : 1.0;
  constexpr double tolerance = 1e-11;
  const double misfits = global_sum(backend, rows, [&](Index i) {
    return std::abs(left[i] - factor * right[i]) <= tolerance * size[i] ? 0.0 : 1.0;
  });
  if (misfits > 0 || factor == 0) return std::nullopt;
  return factor;
}

}  // namespace unweave
