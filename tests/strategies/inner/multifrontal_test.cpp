#include "strategies/src/multifrontal/multifrontal.hpp"

#include <numeric>
#include <set>

#include "tests/strategies/inner/inner_support.hpp"
#include "unweave/framework/detail/algebra/panel.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"

namespace unweave::test {
namespace {

using multifrontal::AssemblyTree;
using multifrontal::EliminationTree;

AssemblyTree tree_of(const Csr& a) {
  const auto [nodes, graph] = multifrontal::find_nodes(a);
  return EliminationTree(graph, nodes, multifrontal::minimum_degree_order(graph)).amalgamated();
}

/// |A x - b| / (|A| |x|) of a solve, with A + i B or its transpose. B has A's pattern.
template <class Scalar>
double backward_error(const Csr& a, const Csr& b, bool is_symmetric, bool transposed) {
  constexpr bool is_complex = multifrontal::is_complex<Scalar>;
  using Row = std::conditional_t<is_complex, std::complex<double>, double>;
  const auto factors = multifrontal::factorise<Scalar>(
      {.real = a, .imaginary = is_complex ? &b : nullptr, .is_symmetric = is_symmetric},
      tree_of(a));
  const Index stride = factors.work_rows();
  std::vector<Row> work(3 * stride);
  std::ranges::copy(random_vector(a.rows, 1), work.begin());
  std::vector<Row> residual(work.begin(), work.begin() + a.rows);
  factors.solve(transposed, work.data(), &work[stride], &work[2 * stride]);
  double terms = 0;
  for (Index i = 0; i < a.rows; ++i) {
    for (Offset k = a.offsets[i]; k < a.offsets[i + 1]; ++k) {
      Row term = a.values[k];
      if constexpr (is_complex) term.imag(b.values[k]);
      term *= work[stride + (transposed ? i : a.columns[k])];
      residual[transposed ? a.columns[k] : i] -= term;
      terms += std::norm(term);
    }
  }
  double squares = 0;
  for (const Row& entry : residual) squares += std::norm(entry);
  return std::sqrt(squares / terms);
}

void expect_stable_in_every_arithmetic(const Csr& a, bool is_symmetric) {
  Csr b = a;
  for (double& value : b.values) value = std::sin(5 * value);
  for (const bool transposed : {false, true}) {
    EXPECT_LT(backward_error<double>(a, b, is_symmetric, transposed), 1e-12);
    EXPECT_LT(backward_error<float>(a, b, is_symmetric, transposed), 5e-4);
    EXPECT_LT(backward_error<std::complex<double>>(a, b, is_symmetric, transposed), 1e-12);
    EXPECT_LT(backward_error<std::complex<float>>(a, b, is_symmetric, transposed), 5e-4);
  }
}

/// A weak random part, around a permutation with no diagonal or around a saddle point.
Dense needing_pivots(Index size, std::uint64_t seed, double fill, bool is_symmetric) {
  Dense a = 0.1 * random_dense(size, size, seed, fill);
  for (Index i = 0; i < size; ++i) {
    a(i, i) = seed % 3 == 0 && i < size / 2 ? 0.5 : 0;
    a(i, seed % 2 == 0 && !is_symmetric ? (i + 1) % size : size - 1 - i) += 1;
  }
  return is_symmetric ? a + transposed(a) : a;
}

TEST(Multifrontal, IsStableOnMatricesThatNeedPivoting) {
  for (std::uint64_t seed = 0; seed < 24; ++seed) {
    SCOPED_TRACE(seed);
    const auto size = static_cast<Index>(1 + 7 * seed);
    for (const bool is_symmetric : {false, true}) {
      expect_stable_in_every_arithmetic(
          sparse(needing_pivots(size, seed, 3.0 / size, is_symmetric)), is_symmetric);
    }
  }
}

TEST(Multifrontal, IsStableInFrontsOfSeveralBlocksWithVectorsOfAnyWidth) {
  const int widest = vector_bytes();
  for (vector_bytes() = 16; vector_bytes() <= widest; vector_bytes() *= 2) {
    SCOPED_TRACE(vector_bytes());
    for (const bool is_symmetric : {false, true}) {
      Dense a = needing_pivots(263, 1, 0.2, is_symmetric);
      a(0, 0) = 3;  // So that a pair straddles the end of a block.
      expect_stable_in_every_arithmetic(sparse(a), is_symmetric);
    }
  }
  vector_bytes() = widest;
}

TEST(Multifrontal, SubtreesOnThreadsHandUpTheirDelayedPivots) {
  const ThreadScope threads(3);
  Csr a = laplacian({14, 14, 14});
  for (Index row = 0; row < a.rows; ++row) {
    for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k)
      a.values[k] =
          a.columns[k] == row ? (row % 3 == 0 ? 1e-4 : 1.5) : std::sin(row + a.columns[k]);
  }
  expect_stable_in_every_arithmetic(a, true);
  for (Offset k = 0; k < a.entries(); k += 3) a.values[k] *= 1.5;
  expect_stable_in_every_arithmetic(a, false);
}

TEST(Multifrontal, CountsTheNegativeEigenvalues) {
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    const Dense a = needing_pivots(40, seed, 0.2, true);
    const Csr rows = sparse(a);
    const auto is_negative = [](std::complex<double> value) { return value.real() < 0; };
    EXPECT_EQ(multifrontal::factorise<double>({.real = rows, .is_symmetric = true}, tree_of(rows))
                  .counts()
                  .negative,
              std::ranges::count_if(eigenvalues(a), is_negative));
  }
}

TEST(Multifrontal, SkipsAsManyPivotsAsTheRankLacksAndSolvesAConsistentSystem) {
  const Dense thin = random_dense(30, 24, 1, 0.3);
  for (const bool is_symmetric : {false, true}) {
    const Dense a = thin * (is_symmetric ? transposed(thin) : random_dense(24, 30, 2, 0.3));
    const Csr rows = sparse(a);
    const auto factors = multifrontal::factorise<double>(
        {.real = rows, .is_symmetric = is_symmetric, .null_pivot = 1e-9}, tree_of(rows));
    EXPECT_EQ(factors.counts().null, 6);
    const Dense b = a * random_dense(30, 1, 3);
    const Index stride = factors.work_rows();
    Vector work(3 * stride);
    std::ranges::copy(b.values, work.begin());
    factors.solve(false, work.data(), &work[stride], &work[2 * stride]);
    EXPECT_LT(distance(a * column(ConstSpan(work).subspan(stride, 30)), b), 1e-9);
  }
}

TEST(Multifrontal, SolvesAPanelInSinglePrecisionWithFactorsThatWereRounded) {
  const Dense a = needing_pivots(50, 3, 0.1, false);
  const Csr rows = sparse(a);
  const auto factors = multifrontal::factorise<double, float>({.real = rows}, tree_of(rows));
  const Dense b = random_dense(50, panel_width, 1);
  const Index stride = factors.work_rows();
  Buffer<RoundedRow> work(3 * stride);
  for (Index k = 0; k < 50 * panel_width; ++k)
    work[k % 50][k / 50] = static_cast<float>(b.values[k]);
  factors.solve(false, work.data(), &work[stride], &work[2 * stride]);
  Dense x = b;
  for (Index k = 0; k < 50 * panel_width; ++k) x.values[k] = work[stride + k % 50][k / 50];
  EXPECT_LT(distance(x, inverse(a) * b), 1e-5);
}

TEST(EliminationTree, CountsTheArithmeticOfAnEliminationOnTheGraph) {
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    const Csr a = sparse(random_dense(40, 40, seed, 0.04) + identity(40));
    const auto [nodes, graph] = multifrontal::find_nodes(a);
    std::vector<std::set<Index>> later(graph.rows);
    double flops = 0;
    for (Index k = 0; k < graph.rows; ++k) {
      for (const Index other : graph.columns_of(k)) later[k].insert(other);
      later[k].erase(later[k].begin(), later[k].upper_bound(k));
      double border = 0;
      for (const Index other : later[k]) {
        border += nodes.size_of(other);
        later[other].insert(later[k].begin(), later[k].end());
      }
      const double pivots = nodes.size_of(k);
      flops += (std::pow(border + pivots, 3) - std::pow(border, 3)) / 3;
    }
    std::vector<Index> order(graph.rows);
    std::iota(order.begin(), order.end(), 0);
    EXPECT_NEAR(EliminationTree(graph, nodes, order).flops(), flops, 1e-9 * flops);
  }
}

TEST(Nodes, HoldCoupledComponentsAndNeitherNeighboursNorSeparateProblems) {
  const Dense scalar = dense(laplacian({7, 6, 1}));
  const auto nodes_with = [&](double coupling) {
    Dense a{2 * scalar.rows, 2 * scalar.rows};
    for (Index i = 0; i < a.rows; ++i) {
      for (Index j = i % 2; j < a.rows; j += 2) a(i, j) = scalar(i / 2, j / 2);
      a(i, i ^ 1) = coupling;
    }
    return multifrontal::find_nodes(sparse(a), 2).nodes.count();
  };
  EXPECT_EQ(nodes_with(1), scalar.rows);
  EXPECT_EQ(nodes_with(0), 2 * scalar.rows);
}

TEST(Nodes, LeaveApartRowsThatShareOnlyADenseBorder) {
  Csr a = diagonal_csr(Vector(500, 2.0));
  for (int borders = 1; borders <= 12; ++borders) {
    a = arrow(a, 0.1, 3);
    EXPECT_LT(tree_of(a).total.entries, 5 * static_cast<double>(a.entries())) << borders;
  }
}

}  // namespace
}  // namespace unweave::test
