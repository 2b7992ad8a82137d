#include "unweave/framework/detail/preparation/row_traits.hpp"

#include <cmath>

#include "unweave/framework/detail/algebra/sampling.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"

namespace unweave {
namespace {

// In a definite matrix a_ij a_ji is less than a_ii a_jj.
bool finds_weak_diagonal(const Matrix& matrix) {
  const Vector diagonal = matrix.diagonal();
  if (anywhere(matrix.backend(),
               std::find(diagonal.begin(), diagonal.end(), 0.0) != diagonal.end())) {
    return true;
  }
  const auto is_dwarfed = [&](Index i, std::span<const Index> columns, ConstSpan values) {
    for (std::size_t k = 0; k < columns.size(); ++k) {
      const Index j = columns[k];
      const double ratio = std::abs(values[k] / diagonal[i]);
      if (ratio > 100 && ratio * std::abs(matrix.local().at(j, i) / diagonal[j]) > 1e4) return true;
    }
    return false;
  };
  return sampled_mean(matrix, 2, is_dwarfed) > 0.01;
}

}  // namespace

bool has_weak_diagonal(const Matrix& matrix) {
  return matrix.memo().answer([&] { return finds_weak_diagonal(matrix); });
}

double zero_sum_share(const Block& block, double tolerance) {
  if (!block) return 0;
  const auto sums_to_zero = [=](Index /*row*/, auto /*columns*/, ConstSpan values) {
    double sum = 0;
    double size = 0;
    for (const double value : values) {
      sum += value;
      size += std::abs(value);
    }
    return std::abs(sum) <= tolerance * size;
  };
  return base_matrix(block).memo().answer(
      [&] { return sampled_mean(*block.unscaled().matrix(), 2, sums_to_zero); },
      {tolerance, block.is_transposed() ? 1.0 : 0.0});
}

}  // namespace unweave
