#include "strategies/src/multigrid/aggressive_interpolation.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "strategies/src/multigrid/galerkin.hpp"
#include "strategies/src/multigrid/hierarchy.hpp"
#include "strategies/src/multigrid/interpolation.hpp"
#include "strategies/src/multigrid/strength.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/framework/detail/native/csr_builder.hpp"

namespace unweave::multigrid {
namespace {

/// A larger coarse level would have about as many entries as the fine one, for few iterations less.
constexpr double most_coarse_share = 0.2;

/// The product of two interpolations, with the largest weights of a row scaled to the sum of all.
Csr truncated_product(const Csr& first, const Weights<OneLane>& second, Index cols, int most) {
  return build_csr(first.rows, cols, [&] {
    return [&, sum = RowAccumulator(cols), whole = RowSink(), kept = std::vector<int>()](
               Index row, RowSink& sink) mutable {
      for (Offset k = first.offsets[row]; k < first.offsets[row + 1]; ++k) {
        for (const auto [weight, column] : second[first.columns[k]])
          sum.add(column, first.values[k] * weight);
      }
      whole.clear();
      sum.flush(whole);
      kept.resize(whole.columns.size());
      std::iota(kept.begin(), kept.end(), 0);
      const auto weight = [&](int k) { return whole.values[k]; };
      const auto total = [&] {
        return std::transform_reduce(kept.begin(), kept.end(), 0.0, std::plus(), weight);
      };
      // The weights come in single precision, and a constant must stay an exact null vector.
      const double wanted = std::abs(total() - 1) < 1e-5 ? 1 : total();
      while (std::ssize(kept) > most) kept.erase(std::ranges::min_element(kept, {}, weight));
      const double factor = wanted > 0 ? wanted / total() : 0;
      for (const int k : kept) sink.push(whole.columns[k], factor * weight(k));
    };
  });
}

}  // namespace

CoarseGrid coarsen_aggressively(const Csr& a) {
  const AmgOptions usual;
  const Truncation truncation{usual.interpolation_entries, usual.truncation};
  CoarseGrid grid{diagonal_csr(Vector(a.rows, 1.0)), std::vector<Index>(a.rows)};
  std::iota(grid.rows.begin(), grid.rows.end(), 0);
  LevelMatrix<OneLane> level = level_matrix(a);
  while (true) {
    const Vector free = free_unknowns(level);
    const Graph dependencies = strong_dependencies<OneLane>(level, free, usual.threshold);
    const Splitting splitting = split(dependencies, usual.coarsening);
    const Index coarse = splitting.coarse_nodes;
    const Weights<OneLane> step =
        interpolation<OneLane>(level, free, dependencies, splitting, truncation);
    grid.interpolation = truncated_product(grid.interpolation, step, coarse, truncation.entries);
    for (Index node = 0; node < level.nodes(); ++node) {
      if (splitting.coarse_of[node] >= 0) grid.rows[splitting.coarse_of[node]] = grid.rows[node];
    }
    grid.rows.resize(coarse);
    if (coarse <= most_coarse_share * a.rows || !is_worth_a_level(coarse, level.nodes()))
      return grid;
    level = galerkin_product(transposed(step, coarse), level, step);
  }
}

}  // namespace unweave::multigrid
