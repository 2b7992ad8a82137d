#include "tests/support/dense.hpp"

#include <limits>

#include <Eigen/Eigenvalues>
#include <Eigen/LU>

#include "unweave/framework/detail/core/random.hpp"

namespace unweave::test {
namespace {

Eigen::MatrixXd to_eigen(const Dense& a) {
  return Eigen::Map<const Eigen::MatrixXd>(a.values.data(), a.rows, a.cols);
}

Dense from_eigen(const Eigen::MatrixXd& a) {
  return {static_cast<Index>(a.rows()), static_cast<Index>(a.cols()),
          std::vector<double>(a.data(), a.data() + a.size())};
}

}  // namespace

Dense dense(const Csr& matrix) {
  Dense result{matrix.rows, matrix.cols};
  for (Index i = 0; i < matrix.rows; ++i) {
    for (Offset k = matrix.offsets[i]; k < matrix.offsets[i + 1]; ++k) {
      result(i, matrix.columns[k]) += matrix.values[k];
    }
  }
  return result;
}

Dense dense(const Operator& a) {
  Dense result{a.rows(), a.cols()};
  std::vector<double> unit(a.cols());
  for (Index j = 0; j < a.cols(); ++j) {
    unit[j] = 1;
    a.apply(unit, Span(result.values).subspan(Offset{j} * a.rows(), a.rows()));
    unit[j] = 0;
  }
  return result;
}

Csr sparse(const Dense& a) {
  std::vector<Triplet> entries;
  for (Index i = 0; i < a.rows; ++i) {
    for (Index j = 0; j < a.cols; ++j) {
      if (a(i, j) != 0) entries.push_back({i, j, a(i, j)});
    }
  }
  return csr_from_triplets(a.rows, a.cols, entries);
}

Dense identity(Index size) { return from_eigen(Eigen::MatrixXd::Identity(size, size)); }

Dense column(ConstSpan x) { return {static_cast<Index>(x.size()), 1, {x.begin(), x.end()}}; }

Dense random_dense(Index rows, Index cols, std::uint64_t seed, double fill) {
  Dense result{rows, cols};
  for (std::size_t k = 0; k < result.values.size(); ++k) {
    if (random_uniform(2 * seed, k) < fill) result.values[k] = random_normal(2 * seed + 1, k);
  }
  return result;
}

Dense operator+(const Dense& a, const Dense& b) { return from_eigen(to_eigen(a) + to_eigen(b)); }
Dense operator-(const Dense& a, const Dense& b) { return a + -1 * b; }
Dense operator*(const Dense& a, const Dense& b) { return from_eigen(to_eigen(a) * to_eigen(b)); }
Dense operator*(double factor, const Dense& a) { return from_eigen(factor * to_eigen(a)); }
Dense transposed(const Dense& a) { return from_eigen(to_eigen(a).transpose()); }
Dense inverse(const Dense& a) { return from_eigen(to_eigen(a).inverse()); }

Dense submatrix(const Dense& a, const std::vector<Index>& rows, const std::vector<Index>& cols) {
  return from_eigen(to_eigen(a)(rows, cols));
}

std::vector<std::complex<double>> eigenvalues(const Dense& a) {
  const Eigen::EigenSolver<Eigen::MatrixXd> solver(to_eigen(a), false);
  return {solver.eigenvalues().begin(), solver.eigenvalues().end()};
}

double norm(const Dense& a) { return to_eigen(a).norm(); }

double distance(const Dense& a, const Dense& expected) {
  if (a.rows != expected.rows || a.cols != expected.cols) {
    return std::numeric_limits<double>::infinity();
  }
  return norm(expected) > 0 ? norm(a - expected) / norm(expected) : norm(a);
}

double distance(ConstSpan x, ConstSpan expected) { return distance(column(x), column(expected)); }

}  // namespace unweave::test
