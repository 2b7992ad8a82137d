#include "adapters/src/files/triangle.hpp"

#include <array>
#include <cmath>

#include <fmt/format.h>

#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/framework/detail/native/csr_builder.hpp"

namespace unweave {
namespace {

/// Whether an entry equals the one opposite, but for rounding in assembly or in print.
bool has_mirror_image(const Csr& matrix, Index row, Index column, double value) {
  constexpr double rounding = 1e-5;
  const double pivots =
      std::sqrt(std::abs(matrix.at(row, row))) * std::sqrt(std::abs(matrix.at(column, column)));
  const double opposite = matrix.at(column, row);
  return std::abs(value - opposite) <=
         rounding * (pivots + std::max(std::abs(value), std::abs(opposite)));
}

}  // namespace

Triangles::Triangles(const Parts<Csr>& matrix) {
  for (Index size = 1; size <= largest_block; ++size)
    lower_[size - 1] = matrix.real.rows != matrix.real.cols || matrix.real.rows % size != 0;
  upper_ = lower_;
  add(matrix.real);
  if (matrix.imaginary) add(*matrix.imaginary);
}

void Triangles::add(const Csr& part) {
  for (Index row = 0; row < part.rows && !(lower_ & upper_).all(); ++row) {
    for (Offset k = part.offsets[row]; k < part.offsets[row + 1]; ++k) {
      const Index column = part.columns[k];
      if (column == row || part.values[k] == 0) continue;
      BlockSizes inside;
      for (Index size = std::abs(row - column); size++ < largest_block;)
        inside[size - 1] = row / size == column / size;
      (column < row ? lower_ : upper_) |= ~inside;
      if (inside.none() || part.length(column) == 0 ||
          has_mirror_image(part, row, column, part.values[k]))
        continue;
      lower_ |= inside;
      upper_ |= inside;
    }
  }
}

bool Triangles::is_lone(const Backend& backend) const {
  std::array<double, 2 * largest_block> found{};
  for (Index k = 0; k < largest_block; ++k) {
    found[2 * k] = lower_[k] ? 1 : 0;
    found[2 * k + 1] = upper_[k] ? 1 : 0;
  }
  backend.reduce_max(found);
  for (Index k = 0; k < largest_block; ++k) {
    if (found[2 * k] != found[2 * k + 1]) return true;
  }
  return false;
}

void Triangles::refuse_lone(std::string_view path, const Backend& backend) const {
  if (!is_lone(backend)) return;
  throw InputError(fmt::format(
      "{}: the matrix has only one triangle; add --mirror if that is half of a symmetric matrix, "
      "or --no-mirror if it is the whole matrix",
      path));
}

Csr mirrored(const Csr& triangle) {
  if (triangle.rows != triangle.cols) {
    throw InputError(
        fmt::format("the matrix is {} x {}; expected a square one", triangle.rows, triangle.cols));
  }
  std::array<bool, 2> is_one_sided{};  // Whether an entry below, or above, has no image.
  for (Index row = 0; row < triangle.rows; ++row) {
    for (Offset k = triangle.offsets[row]; k < triangle.offsets[row + 1]; ++k) {
      const Index column = triangle.columns[k];
      if (triangle.values[k] != 0 && !has_mirror_image(triangle, row, column, triangle.values[k]))
        is_one_sided[column < row ? 0 : 1] = true;
    }
  }
  if (is_one_sided[0] && is_one_sided[1]) {
    throw InputError("the matrix has entries on both sides of its diagonal; expected one triangle");
  }
  const Csr other = transpose(triangle);
  const Csr missing = build_csr(other.rows, other.cols, [&] {
    return [&](Index row, RowSink& sink) {
      for (Offset k = other.offsets[row]; k < other.offsets[row + 1]; ++k) {
        if (triangle.at(row, other.columns[k]) == 0) sink.push(other.columns[k], other.values[k]);
      }
    };
  });
  return add(std::array{CsrTerm{1, &triangle}, CsrTerm{1, &missing}});
}

}  // namespace unweave
