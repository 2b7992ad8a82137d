#include "unweave/framework/detail/system/diagonal_sign.hpp"

#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"

namespace unweave {

int diagonal_sign(const Block& block) {
  if (!block) return 0;
  const Vector diagonal = diagonal_of(block);
  const auto sign = [](double value) { return (value > 0 ? 1 : 0) - (value < 0 ? 1 : 0); };
  const auto total = [&](const auto& term) {
    return global_sum(base_matrix(block).backend(), block.rows(), term);
  };
  const double balance = total([&](Index i) { return sign(diagonal[i]); });
  if (total([&](Index i) { return diagonal[i] * balance <= 0 && diagonal[i] != 0 ? 1 : 0; }) == 0) {
    return sign(balance);  // All agree, which saves a pass over the entries.
  }
  const Vector rest = row_sums(block, {.of = RowSums::Of::magnitudes, .skip_diagonal = true});
  const double coupled = total([&](Index i) { return rest[i] > 0 ? sign(diagonal[i]) : 0; });
  return sign(coupled != 0 ? coupled : balance);
}

}  // namespace unweave
