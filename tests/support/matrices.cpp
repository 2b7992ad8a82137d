#include "tests/support/matrices.hpp"

#include <vector>

#include "unweave/framework/detail/core/random.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"

namespace unweave::test {

Csr laplacian(std::array<Index, 3> points, std::array<double, 3> coefficients) {
  const std::array<Index, 3> strides = {1, points[0], points[0] * points[1]};
  const Index size = strides[2] * points[2];
  std::vector<Triplet> entries;
  for (Index row = 0; row < size; ++row) {
    for (int axis = 0; axis < 3; ++axis) {
      if (points[axis] == 1) continue;
      const Index at = row / strides[axis] % points[axis];
      entries.push_back({row, row, 2 * coefficients[axis]});
      if (at > 0) entries.push_back({row, row - strides[axis], -coefficients[axis]});
      if (at + 1 < points[axis]) entries.push_back({row, row + strides[axis], -coefficients[axis]});
    }
  }
  return csr_from_triplets(size, size, entries);
}

Csr shuffled_laplacian(std::array<Index, 3> points) {
  const Csr a = laplacian(points);
  std::vector<Index> order(a.rows);
  for (Index i = 0; i < a.rows; ++i) {
    order[i] = i;
    std::swap(order[i], order[random_bits(3, i) % (i + 1)]);
  }
  return renumber(a, order, a.rows, order, a.rows);
}

Csr arrow(const Csr& shaft, double border, double corner) {
  std::vector<Triplet> entries = {{0, 0, corner}};
  for (Index row = 0; row < shaft.rows; ++row) {
    entries.insert(entries.end(), {{0, row + 1, border}, {row + 1, 0, border}});
    for (Offset k = shaft.offsets[row]; k < shaft.offsets[row + 1]; ++k) {
      entries.push_back({row + 1, shaft.columns[k] + 1, shaft.values[k]});
    }
  }
  return csr_from_triplets(shaft.rows + 1, shaft.rows + 1, entries);
}

Vector random_vector(Index size, std::uint64_t seed) {
  Vector result(size);
  for (Index i = 0; i < size; ++i) result[i] = random_normal(seed, i);
  return result;
}

}  // namespace unweave::test
