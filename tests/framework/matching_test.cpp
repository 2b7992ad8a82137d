#include "unweave/framework/detail/preparation/matching.hpp"

#include <numeric>

#include <gtest/gtest.h>

#include "unweave/framework/detail/core/random.hpp"

namespace unweave::test {
namespace {

// Each unknown of a chain is tied by a multiplier with a small compliance. The largest product puts
// the ties on the diagonal, and only the pattern says that the rows are in their places already.
TEST(Matching, KeepsASymmetricPatternThatRoundingNoiseBlurs) {
  constexpr Index size = 200;
  std::vector<Triplet> entries;
  for (Index i = 0; i < size; ++i) {
    const Index tie = size + i;
    entries.insert(entries.end(), {{i, i, 2}, {i, tie, 1}, {tie, i, 1}, {tie, tie, -1e-3}});
    if (i > 0) entries.insert(entries.end(), {{i, i - 1, -1}, {i - 1, i, -1}});
    for (int k = 0; k < 8; ++k)
      entries.push_back({i, static_cast<Index>(random_bits(k, i) % (2 * size)), 1e-17});
  }
  Buffer<Index> same(Offset{2} * size);
  std::iota(same.begin(), same.end(), 0);
  EXPECT_EQ(matched_equations(csr_from_triplets(2 * size, 2 * size, entries)), same);
}

}  // namespace
}  // namespace unweave::test
