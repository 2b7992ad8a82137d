// Small dense references. Eigen does the work, in one source file, so that tests compile quickly.
#pragma once

#include <complex>
#include <cstdint>
#include <vector>

#include "unweave/framework/algebra/csr.hpp"
#include "unweave/framework/algebra/operator.hpp"

namespace unweave::test {

struct Dense {
  Index rows = 0;
  Index cols = 0;
  std::vector<double> values = std::vector<double>(static_cast<std::size_t>(rows) * cols);

  double& operator()(Index i, Index j) { return values[i + j * rows]; }
  double operator()(Index i, Index j) const { return values[i + j * rows]; }
};

Dense dense(const Csr& matrix);

/// The operator applied to every unit vector.
Dense dense(const Operator& a);

/// The entries that are not zero.
Csr sparse(const Dense& a);

Dense identity(Index size);
Dense column(ConstSpan x);

inline Dense dense_of_rows(const std::vector<std::vector<double>>& rows) {
  Dense a{static_cast<Index>(rows.size()), static_cast<Index>(rows.front().size())};
  for (Index i = 0; i < a.rows; ++i) {
    for (Index j = 0; j < a.cols; ++j) a(i, j) = rows[i][j];
  }
  return a;
}

/// The diagonal matrix with the entries entry(i).
template <class Entry>
Dense dense_diagonal(Index size, const Entry& entry) {
  Dense a{size, size};
  for (Index i = 0; i < size; ++i) a(i, i) = entry(i);
  return a;
}

/// Each entry is standard normal with probability `fill`, and otherwise zero.
Dense random_dense(Index rows, Index cols, std::uint64_t seed, double fill = 1);

Dense operator+(const Dense& a, const Dense& b);
Dense operator-(const Dense& a, const Dense& b);
Dense operator*(const Dense& a, const Dense& b);
Dense operator*(double factor, const Dense& a);
Dense transposed(const Dense& a);
Dense inverse(const Dense& a);
Dense submatrix(const Dense& a, const std::vector<Index>& rows, const std::vector<Index>& cols);
std::vector<std::complex<double>> eigenvalues(const Dense& a);

/// The Frobenius norm.
double norm(const Dense& a);

/// |a - expected| / |expected|, or |a| if `expected` is zero. Infinite if the shapes differ.
double distance(const Dense& a, const Dense& expected);
double distance(ConstSpan x, ConstSpan expected);

}  // namespace unweave::test
