#include "tests/support/matrices.hpp"

#include <cmath>

#include <gtest/gtest.h>

#include "tests/support/dense.hpp"
#include "tests/support/errors.hpp"
#include "unweave/adapters/matrices/eigen.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/core/parallel.hpp"

namespace unweave::test {
namespace {

/// [1 0 2; 0 0 0; 0 3 0]
Csr with_an_empty_row() { return sparse({3, 3, {1, 0, 0, 0, 0, 3, 2, 0, 0}}); }

template <class Start, class Column>
void check_arrays_of() {
  for (const int base : {0, 1}) {
    const std::vector<Start> offsets = {base, base + 3, base + 3, base + 4};
    const std::vector<Column> columns = {base + 2, base, base + 2, base + 1};
    const std::vector<double> values = {0.5, 1, 1.5, 3};
    EXPECT_EQ(csr_from_arrays({3, 3, offsets, columns, values, base}), with_an_empty_row());
  }
}

TEST(CsrArrays, SortsAndSumsWithEitherBaseAndAnyWidths) {
  check_arrays_of<std::int32_t, std::int32_t>();
  check_arrays_of<std::int64_t, std::int32_t>();
  check_arrays_of<std::int64_t, std::int64_t>();
}

TEST(CsrArrays, GivesTheSameOnSeveralThreads) {
  const ThreadScope scope(3);
  const Csr expected = laplacian({30, 30, 10});
  Csr reversed = expected;
  for (Index row = 0; row < expected.rows; ++row) {
    const Offset first = expected.offsets[row];
    const Offset last = expected.offsets[row + 1];
    std::reverse(reversed.columns.begin() + first, reversed.columns.begin() + last);
    std::reverse(reversed.values.begin() + first, reversed.values.begin() + last);
  }
  EXPECT_TRUE(csr_from_arrays({expected.rows, expected.cols, reversed.offsets, reversed.columns,
                               reversed.values}) == expected);
}

TEST(CsrArrays, SplitIntoBlocksWithoutTheEntriesThatCancel) {
  const std::vector<std::int64_t> offsets = {1, 5, 6, 8};
  const std::vector<std::int64_t> columns = {3, 2, 1, 2, 2, 1, 3};
  const std::vector<double> values = {2, 7, 1, -7, 4, 5, 6};
  const BlockSystem system =
      system_from_arrays({3, 3, offsets, columns, values, 1}, {{"u", "p"}, {0, 1, 0}});
  EXPECT_EQ(system.to_csr(), sparse(dense_of_rows({{1, 0, 2}, {0, 4, 0}, {5, 0, 6}})));
  EXPECT_FALSE(system.block("u", "p"));
}

TEST(CsrArrays, NamesWhatIsWrong) {
  using Indices = std::vector<std::int64_t>;
  const auto refuses = [](std::string_view words, const Indices& offsets, const Indices& columns,
                          double value = 1, int base = 1, Offset cols = 2) {
    const std::vector<double> values(columns.size(), value);
    return throws<InputError>(words, [&] {
      return csr_from_arrays({2, cols, offsets, columns, values, base});
    });
  };
  EXPECT_TRUE(refuses("there are 2 row offsets; expected 3", {1, 2}, {1}));
  EXPECT_TRUE(refuses("first row offset is 0; expected the index base, 1", {0, 1, 2}, {1, 2}));
  EXPECT_TRUE(refuses("row 2 starts at 3 and ends at 2", {1, 3, 2}, {1, 2}));
  EXPECT_TRUE(refuses("the row offsets need 2", {1, 2, 3}, {1}));
  EXPECT_TRUE(refuses("row 2 has column 0; expected 1 to 2", {1, 2, 3}, {1, 0}));
  EXPECT_TRUE(refuses("row 1 has column 4294967297", {1, 2, 3}, {4294967297, 1}));
  EXPECT_TRUE(refuses("expected a finite value", {1, 2, 3}, {1, 2}, std::nan("")));
  EXPECT_TRUE(refuses("the index base is 2", {2, 2, 2}, {}, 1, 2));
  EXPECT_TRUE(refuses("2 x 3000000000", {1, 1, 1}, {}, 1, 1, 3000000000));
}

template <class Sparse>
void check_eigen_type() {
  Sparse matrix(3, 3);
  matrix.insert(2, 1) = 3;
  matrix.insert(0, 2) = 2;
  matrix.insert(0, 0) = 1;
  ASSERT_FALSE(matrix.isCompressed());
  EXPECT_EQ(csr_from_eigen(matrix), with_an_empty_row());
  matrix.makeCompressed();
  EXPECT_EQ(csr_from_eigen(matrix), with_an_empty_row());
  EXPECT_EQ(csr_from_eigen(matrix.transpose()), sparse(transposed(dense(with_an_empty_row()))));
  EXPECT_EQ(csr_from_eigen(Sparse(2, 1)), sparse({2, 1}));
}

TEST(EigenMatrix, ConvertsFromEitherOrderCompressedOrNot) {
  check_eigen_type<Eigen::SparseMatrix<double>>();
  check_eigen_type<Eigen::SparseMatrix<double, Eigen::RowMajor, std::int64_t>>();
}

TEST(EigenVector, IsViewedWithoutACopy) {
  Eigen::VectorXd x(2);
  as_span(x)[1] = 5;
  EXPECT_EQ(x[1], 5);
  EXPECT_EQ(as_span(std::as_const(x)).size(), 2);
}

}  // namespace
}  // namespace unweave::test
