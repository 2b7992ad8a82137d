#include "unweave/framework/detail/krylov/basis.hpp"

#include <cmath>
#include <numeric>
#include <utility>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/simd.hpp"

namespace unweave {
namespace {

/// Vectors are taken four at a time, so that the one that they all meet is loaded once for four.
/// A last, short set repeats its final vector, which is then in the cache.
constexpr int vectors_per_pass = 4;

template <class Scalar>
using VectorSet = std::array<const Scalar*, vectors_per_pass>;

template <class Scalar>
VectorSet<Scalar> vector_set(std::span<const Buffer<Scalar>> vectors, std::size_t first) {
  VectorSet<Scalar> set{};
  for (std::size_t k = 0; k < set.size(); ++k) {
    set[k] = vectors[std::min(first + k, vectors.size() - 1)].data();
  }
  return set;
}

template <class Scalar>
UNWEAVE_KERNEL void paired_products(VectorSet<Scalar> v, const double* x, const Scalar* y,
                                    Index begin, Index end, double* products) {
  double x0 = 0, x1 = 0, x2 = 0, x3 = 0, y0 = 0, y1 = 0, y2 = 0, y3 = 0;
#pragma omp simd reduction(+ : x0, x1, x2, x3, y0, y1, y2, y3)
  for (Index i = begin; i < end; ++i) {
    const double wide_y = y[i];
    x0 += v[0][i] * x[i];
    y0 += v[0][i] * wide_y;
    x1 += v[1][i] * x[i];
    y1 += v[1][i] * wide_y;
    x2 += v[2][i] * x[i];
    y2 += v[2][i] * wide_y;
    x3 += v[3][i] * x[i];
    y3 += v[3][i] * wide_y;
  }
  const std::array sums = {x0, y0, x1, y1, x2, y2, x3, y3};
  std::copy(sums.begin(), sums.end(), products);
}

template <class Scalar>
UNWEAVE_KERNEL void add_set(VectorSet<Scalar> v, std::array<double, vectors_per_pass> c, double* y,
                            Index begin, Index end) {
#pragma omp simd
  for (Index i = begin; i < end; ++i) {
    y[i] += c[0] * v[0][i] + c[1] * v[1][i] + c[2] * v[2][i] + c[3] * v[3][i];
  }
}

/// y += sum of coefficients[i] vectors[i], on a range that fits the cache.
template <class Scalar>
void add_vectors(std::span<const Buffer<Scalar>> vectors, const double* coefficients, double* y,
                 Index begin, Index end) {
  for (std::size_t first = 0; first < vectors.size(); first += vectors_per_pass) {
    std::array<double, vectors_per_pass> factors{};
    std::copy_n(coefficients + first, std::min(factors.size(), vectors.size() - first),
                factors.begin());
    add_set(vector_set(vectors, first), factors, y, begin, end);
  }
}

/// w = W w. Returns its sum of squares.
UNWEAVE_KERNEL double weigh_range(double* w, const double* weights, Index begin, Index end) {
  double squares = 0;
#pragma omp simd reduction(+ : squares)
  for (Index i = begin; i < end; ++i) {
    if (weights != nullptr) w[i] *= weights[i];
    squares += w[i] * w[i];
  }
  return squares;
}

/// w = inv(W) w.
UNWEAVE_KERNEL void unweigh_range(double* w, const double* weights, Index begin, Index end) {
  if (weights == nullptr) return;
#pragma omp simd
  for (Index i = begin; i < end; ++i) w[i] /= weights[i];
}

/// u = factor w, rounded, and w = u. Returns the sum of the squares of u.
template <class Scalar>
UNWEAVE_KERNEL double store_range(double factor, double* w, Scalar* u, Index begin, Index end) {
  double squares = 0;
#pragma omp simd reduction(+ : squares)
  for (Index i = begin; i < end; ++i) {
    u[i] = static_cast<Scalar>(factor * w[i]);
    w[i] = u[i];
    squares += w[i] * w[i];
  }
  return squares;
}

/// Room for two products with each of `count` vectors, in whole sets, and for one more.
std::size_t products_length(int count) {
  return 2 * static_cast<std::size_t>(count + vectors_per_pass);
}

const double* data_or_null(ConstSpan values) { return values.empty() ? nullptr : values.data(); }

}  // namespace

void add_combination(std::span<const Vector> vectors, ConstSpan coefficients, Span y) {
  for_reduction_parts(static_cast<Index>(y.size()), [&](int /*part*/, Index begin, Index end) {
    add_vectors(vectors, coefficients.data(), y.data(), begin, end);
  });
}

void KrylovBasis::reserve(int count) {
  while (is_narrow_ && std::ssize(narrow_) < count) narrow_.emplace_back(size_);
  while (!is_narrow_ && std::ssize(wide_) < count) wide_.emplace_back(size_);
  if (count <= std::ssize(lengths_)) return;
  lengths_.resize(count);
  factors_.resize(count);
  gram_.resize(count * (count - 1) / 2);
  products_.resize(products_length(count));
  partial_.resize(products_length(count) * reduction_parts(size_));
}

void KrylovBasis::truncate(int count) {
  count_ = count;
  wide_count_ = std::min(wide_count_, count);
  is_narrow_ = is_narrow_ && count > 0;
}

void KrylovBasis::narrow(bool keep_digits) {
  if (std::exchange(is_narrow_, true)) return;
  reserve(count_);
  for_reduction_parts(size_, [&](int /*part*/, Index begin, Index end) {
    for (int k = 0; k < count_; ++k) {
      std::transform(wide_[k].data() + begin, wide_[k].data() + end, narrow_[k].data() + begin,
                     [](double entry) { return static_cast<float>(entry); });
    }
  });
  if (keep_digits) return;
  wide_.clear();
  wide_count_ = 0;
}

void KrylovBasis::append(Span w, ConstSpan weights, Span coefficients) {
  reserve(count_ + 1);
  if (is_narrow_) {
    append_to(narrow_, w, weights, coefficients);
  } else {
    append_to(wide_, w, weights, coefficients);
    ++wide_count_;
  }
  ++count_;
}

template <class Scalar>
double KrylovBasis::project(std::span<const Buffer<Scalar>> vectors, Span w, ConstSpan weights) {
  const std::size_t length = products_length(count_);
  for_reduction_parts(size_, [&](int part, Index begin, Index end) {
    double* const sums = &partial_[part * length];
    const double squares = weigh_range(w.data(), data_or_null(weights), begin, end);
    for (int next = 0; next < count_; next += vectors_per_pass) {
      paired_products(vector_set(vectors, next), w.data(), vectors.back().data(), begin, end,
                      sums + 2 * next);
    }
    sums[2 * count_] = squares;
  });
  for (int k = 0; k <= 2 * count_; ++k) {
    products_[k] = 0;
    for (int part = 0; part < reduction_parts(size_); ++part) {
      products_[k] += partial_[part * length + k];
    }
  }
  backend_.reduce_sum(Span(products_).first(2 * count_ + 1));
  return std::sqrt(products_[2 * count_]);
}

template <class Scalar>
void KrylovBasis::append_to(std::vector<Buffer<Scalar>>& vectors, Span w, ConstSpan weights,
                            Span coefficients) {
  const auto known = std::span<const Buffer<Scalar>>(vectors).first(count_);
  const double norm_before = project(known, w, weights);
  const auto gram_row = [&](int row) { return gram_.begin() + row * (row - 1) / 2; };
  for (int i = 0; i + 1 < count_; ++i) {
    gram_row(count_ - 1)[i] = products_[2 * i + 1] / (lengths_[i] * last_length());
  }
  for (int i = 0; i < count_; ++i) {
    coefficients[i] = products_[2 * i] / lengths_[i] -
                      std::inner_product(gram_row(i), gram_row(i) + i, coefficients.begin(), 0.0);
    factors_[i] = -coefficients[i] / lengths_[i];
  }
  const double unit = std::isnormal(norm_before) ? norm_before : 1;
  std::array<double, most_reduction_parts> squares{};
  for_reduction_parts(size_, [&](int part, Index begin, Index end) {
    add_vectors(known, factors_.data(), w.data(), begin, end);
    squares[part] = store_range(1 / unit, w.data(), vectors[count_].data(), begin, end);
    unweigh_range(w.data(), data_or_null(weights), begin, end);
  });
  double total = std::accumulate(squares.begin(), squares.end(), 0.0);
  backend_.reduce_sum({&total, 1});
  lengths_[count_] = std::sqrt(total);
  coefficients[count_] = unit * lengths_[count_];
}

void KrylovBasis::combine(int first, ConstSpan coefficients, Span y) const {
  const auto beyond = static_cast<int>(coefficients.size());
  const int middle = std::clamp(wide_count_, first, beyond);
  for_reduction_parts(size_, [&](int /*part*/, Index begin, Index end) {
    const auto add = [&](const auto& vectors, int from, int to) {
      if (from == to) return;
      add_vectors(std::span(vectors).subspan(from, to - from), &coefficients[from], y.data(), begin,
                  end);
    };
    std::fill(y.begin() + begin, y.begin() + end, 0.0);
    add(wide_, first, middle);
    add(narrow_, middle, beyond);
  });
}

}  // namespace unweave
