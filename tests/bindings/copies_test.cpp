#include <algorithm>

#include <gtest/gtest.h>

#include "tests/support/allocations.hpp"
#include "tests/support/dense.hpp"
#include "unweave/unweave.h"

namespace unweave::test {
namespace {

/// The bytes that `work(solver, matrix)` allocates, over those of the entries of a full matrix. Its
/// arrays are small enough to come from the heap, where they are counted.
template <class Work>
double copies_made(const char* fields, bool is_sorted, const Work& work) {
  constexpr Index rows = 240;
  Csr matrix = sparse(random_dense(rows, rows, 1, 1.0));
  for (Index row = 0; row < rows && !is_sorted; ++row)
    std::swap(matrix.columns[matrix.offsets[row]], matrix.columns[matrix.offsets[row] + 1]);
  const unweave_csr view = {rows,
                            rows,
                            matrix.entries(),
                            0,
                            sizeof(Offset),
                            sizeof(Index),
                            matrix.offsets.data(),
                            matrix.columns.data(),
                            matrix.values.data()};
  const int count = 1 + static_cast<int>(std::ranges::count(std::string_view(fields), ','));
  std::vector<std::int32_t> labels(rows);
  for (Index row = 0; row < rows; ++row) labels[row] = row % count;

  unweave_solver* solver = nullptr;
  EXPECT_EQ(unweave_create(&solver), UNWEAVE_OK);
  EXPECT_EQ(unweave_set_fields(solver, fields, rows, labels.data(), 0), UNWEAVE_OK);
  // A recipe that cannot be put in this order ends a set-up as soon as it has the system.
  EXPECT_EQ(
      unweave_set_recipe_toml(solver, "format = 1\n[[stage]]\nfields = ['u']\ninner = 'jacobi'"),
      UNWEAVE_OK);
  EXPECT_EQ(unweave_set_order(solver, "unknown"), UNWEAVE_OK);
  const std::int64_t before = allocated_bytes();
  work(solver, &view);
  const auto bytes = static_cast<double>(allocated_bytes() - before);
  EXPECT_EQ(unweave_destroy(&solver), UNWEAVE_OK);
  return bytes / (12.0 * rows * rows);
}

TEST(CopiesFromC, ASetUpCopiesTheMatrixOnceEvenIfItsRowsAreUnsorted) {
  const auto set_up = [](unweave_solver* solver, const unweave_csr* matrix) {
    EXPECT_EQ(unweave_setup(solver, matrix), UNWEAVE_RECIPE_ERROR);
  };
  for (const bool is_sorted : {true, false}) {
    EXPECT_NEAR(copies_made("u", is_sorted, set_up), 1.25, 0.25) << is_sorted;
    EXPECT_NEAR(copies_made("u,p", is_sorted, set_up), 1.25, 0.25) << is_sorted;
  }
}

TEST(CopiesFromC, ABlockIsCopiedOnceEvenIfItsRowsAreUnsorted) {
  const auto set_block = [](unweave_solver* solver, const unweave_csr* matrix) {
    EXPECT_EQ(unweave_set_block(solver, "u", "u", 1, matrix), UNWEAVE_OK);
  };
  for (const bool is_sorted : {true, false})
    EXPECT_NEAR(copies_made("u", is_sorted, set_block), 1.25, 0.25) << is_sorted;
}

}  // namespace
}  // namespace unweave::test
