#include "strategies/src/relaxation/dense_inverter.hpp"

#include <algorithm>
#include <cmath>

namespace unweave {

std::optional<int> DenseInverter::choose_pivot(ConstSpan block, int size, int column) const {
  std::optional<int> best;
  double largest = 0;
  for (int row = column; row < size; ++row) {
    const double entry = std::abs(block[row * size + column]);
    if (!std::isnormal(entry) || entry <= 1e-14 * magnitudes_[row * size + column]) continue;
    if (const double relative = entry / row_norms_[origin_[row]]; relative > largest) {
      largest = relative;
      best = row;
    }
  }
  return best;
}

// The eliminated column makes room for a column of the inverse.
void DenseInverter::eliminate(Span block, int size, int column) {
  double* pivot_row = &block[column * size];
  double* pivot_magnitudes = &magnitudes_[column * size];
  const double reciprocal = 1 / pivot_row[column];
  pivot_row[column] = 1;
  for (int j = 0; j < size; ++j) {
    pivot_row[j] *= reciprocal;
    pivot_magnitudes[j] *= std::abs(reciprocal);
  }
  for (int row = 0; row < size; ++row) {
    if (row == column) continue;
    const double factor = block[row * size + column];
    block[row * size + column] = 0;
    for (int j = 0; j < size; ++j) block[row * size + j] -= factor * pivot_row[j];
    if (row < column) continue;
    for (int j = column + 1; j < size; ++j) {
      double& magnitude = magnitudes_[row * size + j];
      magnitude = std::max(magnitude, std::abs(factor) * pivot_magnitudes[j]);
    }
  }
}

std::optional<int> DenseInverter::invert(Span block, int size) {
  magnitudes_.resize(block.size());
  row_norms_.assign(size, 0.0);
  origin_.resize(size);
  for (int row = 0; row < size; ++row) {
    origin_[row] = row;
    for (int k = row * size; k < (row + 1) * size; ++k) {
      magnitudes_[k] = std::abs(block[k]);
      row_norms_[row] += magnitudes_[k];
    }
    if (row_norms_[row] == 0) return row;
  }
  for (int column = 0; column < size; ++column) {
    const std::optional<int> row = choose_pivot(block, size, column);
    if (!row) return origin_[column];
    if (*row != column) {
      for (double* rows : {block.data(), magnitudes_.data()}) {
        std::swap_ranges(rows + *row * size, rows + (*row + 1) * size, rows + column * size);
      }
      std::swap(origin_[*row], origin_[column]);
    }
    eliminate(block, size, column);
  }
  // Exchanging the rows of a matrix exchanges the columns of its inverse.
  std::copy(block.begin(), block.end(), magnitudes_.begin());
  for (int row = 0; row < size; ++row) {
    for (int j = 0; j < size; ++j) block[row * size + origin_[j]] = magnitudes_[row * size + j];
  }
  return std::nullopt;
}

}  // namespace unweave
