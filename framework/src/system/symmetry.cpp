#include "unweave/framework/detail/system/symmetry.hpp"

#include <algorithm>
#include <cmath>

#include "unweave/framework/detail/algebra/spread_factors.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"
#include "unweave/framework/detail/system/system_operator.hpp"

namespace unweave {
namespace {

bool nearly_equal(double a, double b) { return std::abs(a - b) <= 1e-9 * std::abs(b); }

/// The c for which a = c b'. Matrix-free blocks are compared through y' a x = c x' b y.
std::optional<double> transposed_proportion(const Backend& backend, const Block& a,
                                            const Block& b) {
  if (!a || !b) return std::nullopt;
  if (a.has_entries() && b.has_entries()) return proportion(a, b.transposed());
  const auto form = [&](const Block& block, std::uint64_t left, std::uint64_t right) {
    Vector image(block.rows(), 0.0);
    block.apply_add(1, tabulate(block.cols(), [&](Index i) { return random_normal(right, i); }),
                    image);
    return global_sum(backend, block.rows(),
                      [&](Index i) { return random_normal(left, i) * image[i]; });
  };
  const double factor = form(a, 1, 2) / form(b, 2, 1);
  return nearly_equal(form(a, 3, 4), factor * form(b, 4, 3)) ? std::optional(factor) : std::nullopt;
}

std::optional<std::vector<double>> factors_of_fields(const BlockSystem& system) {
  bool is_mirrored = true;
  SpreadFactors spread = spread_factors(system.field_count(), [&](int i, const auto& link) {
    is_mirrored = is_mirrored && (!system.block(i, i) || system.block(i, i).base()->is_symmetric());
    for (int j = 0; j < system.field_count() && is_mirrored; ++j) {
      if (j == i || (!system.block(i, j) && !system.block(j, i))) continue;
      const auto ratio =
          transposed_proportion(system.backend(), system.block(i, j), system.block(j, i));
      is_mirrored = ratio.has_value();
      if (ratio) link(j, *ratio);
    }
  });
  if (!is_mirrored || !nearly_equal(1 + spread.misfit, 1)) return std::nullopt;
  return std::move(spread.factors);
}

}  // namespace

std::optional<std::vector<double>> symmetrising_factors(const BlockSystem& system) {
  // A matrix-free block may change inside.
  if (!has_all_entries(system)) return factors_of_fields(system);
  return system.memo().answer([&] { return factors_of_fields(system); });
}

bool is_symmetric(const BlockSystem& system) {
  const auto factors = symmetrising_factors(system);
  return factors && std::all_of(factors->begin(), factors->end(),
                                [](double factor) { return nearly_equal(factor, 1); });
}

}  // namespace unweave
