#include "framework/src/krylov/basis.hpp"

#include <cmath>
#include <numeric>

#include "framework/src/algebra/vector_kernels.hpp"
#include "framework/src/core/simd.hpp"

namespace unweave {
namespace {

/// Vectors are taken four at a time, so that the one that they all meet is loaded once for four.
/// A last, short set repeats its final vector, which is then in the cache.
constexpr int vectors_per_pass = 4;
using VectorSet = std::array<const double*, vectors_per_pass>;

VectorSet vector_set(std::span<const Vector> vectors, std::size_t first) {
  VectorSet set{};
  for (std::size_t k = 0; k < set.size(); ++k) {
    set[k] = vectors[std::min(first + k, vectors.size() - 1)].data();
  }
  return set;
}

UNWEAVE_KERNEL void paired_products(VectorSet v, const double* x, const double* y, Index begin,
                                    Index end, double* products) {
  double x0 = 0, x1 = 0, x2 = 0, x3 = 0, y0 = 0, y1 = 0, y2 = 0, y3 = 0;
#pragma omp simd reduction(+ : x0, x1, x2, x3, y0, y1, y2, y3)
  for (Index i = begin; i < end; ++i) {
    x0 += v[0][i] * x[i];
    y0 += v[0][i] * y[i];
    x1 += v[1][i] * x[i];
    y1 += v[1][i] * y[i];
    x2 += v[2][i] * x[i];
    y2 += v[2][i] * y[i];
    x3 += v[3][i] * x[i];
    y3 += v[3][i] * y[i];
  }
  const std::array sums = {x0, y0, x1, y1, x2, y2, x3, y3};
  std::copy(sums.begin(), sums.end(), products);
}

UNWEAVE_KERNEL double add_set(VectorSet v, std::array<double, vectors_per_pass> c, double* y,
                              Index begin, Index end) {
  double squares = 0;
#pragma omp simd reduction(+ : squares)
  for (Index i = begin; i < end; ++i) {
    y[i] += c[0] * v[0][i] + c[1] * v[1][i] + c[2] * v[2][i] + c[3] * v[3][i];
    squares += y[i] * y[i];
  }
  return squares;
}

/// Room for two products with each of `count` vectors, in whole sets.
std::size_t products_length(int count) {
  return 2 * static_cast<std::size_t>(count + vectors_per_pass);
}

}  // namespace

double add_combination(std::span<const Vector> vectors, ConstSpan coefficients, Span y) {
  std::array<double, most_reduction_parts> squares{};
  for_reduction_parts(static_cast<Index>(y.size()), [&](int part, Index begin, Index end) {
    for (std::size_t first = 0; first < vectors.size(); first += vectors_per_pass) {
      std::array<double, vectors_per_pass> factors{};
      std::copy_n(coefficients.begin() + first, std::min(factors.size(), vectors.size() - first),
                  factors.begin());
      squares[part] = add_set(vector_set(vectors, first), factors, y.data(), begin, end);
    }
  });
  return std::accumulate(squares.begin(), squares.end(), 0.0);
}

void KrylovBasis::reserve(int count) {
  if (count <= std::ssize(vectors_)) return;
  while (std::ssize(vectors_) < count) vectors_.emplace_back(size_);
  gram_.resize(count * (count - 1) / 2);
  products_.resize(products_length(count));
  partial_.resize(products_length(count) * reduction_parts(size_));
}

void KrylovBasis::project(int count) {
  const std::size_t length = products_length(count);
  for_reduction_parts(size_, [&](int part, Index begin, Index end) {
    for (int next = 0; next < count; next += vectors_per_pass) {
      paired_products(vector_set(first(count), next), vectors_[count].data(),
                      vectors_[count - 1].data(), begin, end, &partial_[part * length + 2 * next]);
    }
  });
  for (int k = 0; k < 2 * count; ++k) {
    products_[k] = 0;
    for (int part = 0; part < reduction_parts(size_); ++part) {
      products_[k] += partial_[part * length + k];
    }
  }
  backend_.reduce_sum(Span(products_).first(2 * count));
}

void KrylovBasis::orthonormalise(int index, Span coefficients) {
  project(index);
  const auto gram_row = [&](int row) { return gram_.begin() + row * (row - 1) / 2; };
  for (int i = 0; i + 1 < index; ++i) gram_row(index - 1)[i] = products_[2 * i + 1];
  for (int i = 0; i < index; ++i) {
    // With the sign of the update, which is taken off again below.
    coefficients[i] =
        -std::inner_product(gram_row(i), gram_row(i) + i, coefficients.begin(), products_[2 * i]);
  }
  double squares = add_combination(first(index), coefficients, vectors_[index]);
  backend_.reduce_sum({&squares, 1});
  for (int i = 0; i < index; ++i) coefficients[i] = -coefficients[i];
  coefficients[index] = std::sqrt(squares);
  if (std::isnormal(coefficients[index])) scale(1 / coefficients[index], vectors_[index]);
}

}  // namespace unweave
