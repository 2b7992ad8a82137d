#include "unweave/framework/detail/system/symmetry.hpp"

#include <algorithm>
#include <cmath>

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

std::optional<std::vector<double>> spread_factors(const BlockSystem& system) {
  const int count = system.field_count();
  std::vector<double> factors(count, 0.0);
  std::vector<int> reached;
  for (int next = 0; next < count; ++next) {
    if (next == std::ssize(reached)) {
      reached.push_back(
          static_cast<int>(std::find(factors.begin(), factors.end(), 0.0) - factors.begin()));
      factors[reached.back()] = 1;
    }
    const int i = reached[next];
    if (system.block(i, i) && !system.block(i, i).base()->is_symmetric()) return std::nullopt;
    for (int j = 0; j < count; ++j) {
      if (j == i || (!system.block(i, j) && !system.block(j, i))) continue;
      const auto ratio =
          transposed_proportion(system.backend(), system.block(i, j), system.block(j, i));
      if (!ratio) return std::nullopt;
      if (factors[j] == 0) {
        factors[j] = factors[i] * *ratio;
        reached.push_back(j);
      }
      if (!nearly_equal(factors[j], factors[i] * *ratio)) return std::nullopt;
    }
  }
  return factors;
}

}  // namespace

std::optional<std::vector<double>> symmetrising_factors(const BlockSystem& system) {
  // A matrix-free block may change inside.
  if (!has_all_entries(system)) return spread_factors(system);
  return system.memo().answer([&] { return spread_factors(system); });
}

bool is_symmetric(const BlockSystem& system) {
  const auto factors = symmetrising_factors(system);
  return factors && std::all_of(factors->begin(), factors->end(),
                                [](double factor) { return nearly_equal(factor, 1); });
}

}  // namespace unweave
