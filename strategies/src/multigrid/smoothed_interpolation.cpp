#include "strategies/src/multigrid/smoothed_interpolation.hpp"

#include <cmath>
#include <numeric>

#include "strategies/src/multigrid/row_product.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/framework/detail/native/csr_builder.hpp"

namespace unweave::multigrid {
namespace {

/// Of inv(D) A, by the power method in the norm of D.
double spectral_radius(const LevelMatrix<OneLane>& a) {
  constexpr int steps = 10;
  const Index size = a.nodes();
  Vector x = tabulate(size, [&](Index i) {
    return a.scale[i] == 0 ? 0 : (random_uniform(0, i) - 0.5) / std::sqrt(std::abs(a.scale[i]));
  });
  Vector y(size);
  double growth = 1;
  for (int step = 0; step <= steps; ++step) {
    growth = std::sqrt(global_sum(native_backend(), size,
                                  [&](Index i) { return std::abs(a.scale[i]) * x[i] * x[i]; }));
    if (step == steps) break;
    parallel_for(
        size,
        [&](Index i) { y[i] = (x[i] + row_product<OneLane>(a.couplings[i], x.data())) / growth; },
        a.couplings.row_cost());
    std::swap(x, y);
  }
  // The eigenvalues average 1. The order of the arguments turns a NaN into that bound too.
  return std::max(1.0, growth);
}

class SmoothedRow {
 public:
  SmoothedRow(const AggregatedLevel& level, double damping)
      : level_(level),
        damping_(damping),
        sums_(level.aggregates.members.rows(), level.modes.count),
        wanted_by_(level.aggregates.members.rows(), -1),
        weak_(level.modes.count) {}

  void operator()(Index row, RowSink& sink) {
    const Index node = level_.nodes.of_row[row];
    const Index own = level_.aggregates.of_node[node];
    if (level_.free[row] == 0 || own < 0) return;
    find_aggregates(row, node);
    std::fill(weak_.begin(), weak_.end(), 0);
    add(1 - damping_, level_.bases.basis[row], sums_[own]);
    for (const auto [weight, column] : level_.a.couplings[row]) {
      const Index aggregate = level_.aggregates.of_node[level_.nodes.of_row[column]];
      if (aggregate >= 0 && wanted_by_[aggregate] == row) {
        add(-damping_ * weight, level_.bases.basis[column], sums_[aggregate]);
      } else {
        add(-damping_ * weight * level_.free[column], level_.modes[column], weak_);
      }
    }
    const auto& starts = level_.bases.coarse_nodes.starts;
    for (const Index aggregate : aggregates_) {
      const Span sums = sums_[aggregate];
      for (Index column = starts[aggregate]; column < starts[aggregate + 1]; ++column) {
        double value = sums[column - starts[aggregate]];
        if (aggregate == own) {
          value = std::inner_product(weak_.begin(), weak_.end(),
                                     level_.bases.combinations[column].begin(), value);
        }
        if (value != 0) sink.push(column, static_cast<float>(value));
      }
      std::fill(sums.begin(), sums.end(), 0);
    }
  }

 private:
  static void add(double factor, ConstSpan x, Span y) {
    for (std::size_t k = 0; k < x.size(); ++k) y[k] += factor * x[k];
  }

  /// Those of a node and of its strong neighbours, in ascending order.
  void find_aggregates(Index row, Index node) {
    aggregates_.clear();
    const auto include = [&](Index member) {
      const Index aggregate = level_.aggregates.of_node[member];
      if (aggregate >= 0 && std::exchange(wanted_by_[aggregate], row) != row) {
        aggregates_.push_back(aggregate);
      }
    };
    include(node);
    for (const Index neighbour : level_.neighbours[node]) include(neighbour);
    std::sort(aggregates_.begin(), aggregates_.end());
  }

  const AggregatedLevel& level_;
  double damping_;
  Modes sums_;  // By aggregate, and zero between rows.
  Buffer<Index> wanted_by_;
  std::vector<Index> aggregates_;
  Vector weak_;  // The weak neighbours' terms, for each mode.
};

}  // namespace

double interpolation_damping(const LevelMatrix<OneLane>& a) { return 4 / (3 * spectral_radius(a)); }

Csr smoothed_interpolation(const AggregatedLevel& level, double damping) {
  return build_csr(level.a.nodes(), level.bases.coarse_nodes.starts.back(),
                   [&] { return SmoothedRow(level, damping); });
}

}  // namespace unweave::multigrid
