#include "framework/src/algebra/tall_least_squares.hpp"

#include <algorithm>
#include <cmath>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/simd.hpp"

namespace unweave {
namespace {

/// Few enough for the panel to stay in the first cache.
constexpr Index panel_rows = 256;

/// Replaces an upper triangle R, stored by rows, by that of [R; panel], with Householder's
/// reflections. The panel is stored by columns of `rows` entries, and is overwritten.
UNWEAVE_KERNEL void absorb_panel(double* triangle, int width, double* panel, Index rows) {
  const auto product = [rows](const double* x, const double* y) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (Index i = 0; i < rows; ++i) sum += x[i] * y[i];
    return sum;
  };
  for (int j = 0; j < width; ++j) {
    double* const row = triangle + j * width;
    const double* const column = panel + j * rows;
    const double squares = product(column, column);
    if (squares < 1e-280) continue;
    const double length = -std::copysign(std::sqrt(row[j] * row[j] + squares), row[j]);
    const double head = row[j] - length;
    for (int k = j + 1; k < width; ++k) {
      double* const other = panel + k * rows;
      const double factor = (head * row[k] + product(column, other)) / (length * head);
      row[k] += factor * head;
#pragma omp simd
      for (Index i = 0; i < rows; ++i) other[i] += factor * column[i];
    }
    row[j] = length;
  }
}

/// The one triangle of several that follow each other.
std::vector<double> merge_triangles(ConstSpan triangles, int width) {
  const int size = width * width;
  std::vector<double> merged(size, 0.0);
  std::vector<double> panel(size);
  for (std::size_t first = 0; first < triangles.size(); first += size) {
    for (int k = 0; k < size; ++k) panel[k % width * width + k / width] = triangles[first + k];
    absorb_panel(merged.data(), width, panel.data(), width);
  }
  return merged;
}

std::vector<double> triangle_of(const Backend& backend, std::span<const ConstSpan> columns,
                                ConstSpan weights) {
  const auto width = static_cast<int>(columns.size());
  const auto rows = static_cast<Index>(weights.size());
  const int size = width * width;
  std::vector<double> parts(reduction_parts(rows) * size, 0.0);
  for_reduction_parts(rows, [&](int part, Index begin, Index end) {
    std::vector<double> panel(width * panel_rows);
    for (Index first = begin; first < end; first += panel_rows) {
      const Index count = std::min(panel_rows, end - first);
      for (int k = 0; k < width; ++k) {
        for (Index i = 0; i < count; ++i) {
          panel[k * count + i] = weights[first + i] * columns[k][first + i];
        }
      }
      absorb_panel(&parts[part * size], width, panel.data(), count);
    }
  });
  const std::vector<double> own = merge_triangles(parts, width);
  std::vector<double> gathered(backend.processes() * size, 0.0);
  std::copy(own.begin(), own.end(), gathered.begin() + backend.process() * size);
  backend.reduce_sum(gathered);
  return merge_triangles(gathered, width);
}

}  // namespace

std::vector<double> tall_least_squares(const Backend& backend, std::span<const ConstSpan> columns,
                                       ConstSpan weights, ConstSpan b) {
  std::vector<ConstSpan> all(columns.begin(), columns.end());
  all.push_back(b);
  const auto count = static_cast<int>(columns.size());
  const int width = count + 1;
  std::vector<double> triangle = triangle_of(backend, all, weights);

  constexpr double damping = 1e-13;
  std::vector<double> dampers(width * width, 0.0);
  for (int j = 0; j < count; ++j) {
    double length = 0;
    for (int i = 0; i <= j; ++i) length = std::hypot(length, triangle[i * width + j]);
    dampers[j * width + j] = damping * length;
  }
  absorb_panel(triangle.data(), width, dampers.data(), width);

  std::vector<double> solution(count, 0.0);
  for (int i = count - 1; i >= 0; --i) {
    const double* const row = &triangle[i * width];
    double rest = row[count];
    for (int j = i + 1; j < count; ++j) rest -= row[j] * solution[j];
    if (row[i] != 0) solution[i] = rest / row[i];
  }
  return solution;
}

}  // namespace unweave
