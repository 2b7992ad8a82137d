#include "unweave/framework/system/block_algebra.hpp"

#include <gtest/gtest.h>

#include "tests/support/dense.hpp"
#include "tests/support/errors.hpp"
#include "unweave/framework/core/error.hpp"

namespace unweave::test {
namespace {

Block block_from(const Dense& a) { return make_matrix(sparse(a)); }
Dense entries_of(const Block& block) { return dense(block.matrix()->local()); }

TEST(BlockAlgebra, ReadsLikeTheFormula) {
  const Dense a = random_dense(7, 7, 1, 0.4) + 5 * identity(7);
  const Dense b = random_dense(7, 4, 2, 0.5);
  const Dense d = random_dense(4, 4, 3, 0.5);
  const Dense inverse = dense_diagonal(7, [&](Index i) { return 1 / a(i, i); });
  const Block lower = block_from(b).transposed().scaled(3);
  const Block term = lower * inverse_diagonal(2 * block_from(a)) * block_from(b);
  const Dense expected = 1.5 * transposed(b) * inverse * b;
  EXPECT_LT(distance(entries_of(block_from(d) - term), d - expected), 1e-14);
  EXPECT_LT(distance(entries_of(-term + block_from(d)), d - expected), 1e-14);
  EXPECT_LT(distance(entries_of(Block() - term), -1 * expected), 1e-14);
  EXPECT_FALSE(Block() * term);
}

TEST(BlockAlgebra, RefusesWhatHasNoMeaning) {
  const Block tall = block_from(random_dense(3, 2, 1, 1));
  EXPECT_TRUE(throws<InputError>("3 x 2", [&] { return tall * tall; }));
  EXPECT_TRUE(throws<InputError>("3 x 2", [&] { return tall + tall.transposed(); }));
  EXPECT_THROW(inverse_diagonal(block_from(dense_of_rows({{1, 2}, {2, 0}}))), PivotError);
}

}  // namespace
}  // namespace unweave::test
