#include "strategies/src/multigrid/smoothed_interpolation.hpp"

#include <numeric>

#include "strategies/src/multigrid/row_product.hpp"
#include "strategies/src/relaxation/lanczos.hpp"
#include "unweave/framework/detail/native/csr_builder.hpp"

namespace unweave::multigrid {
namespace {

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

double interpolation_damping(const LevelMatrix<OneLane>& a) {
  constexpr int power_steps = 10;
  const auto divided = [&](ConstSpan x, Span y) {
    const auto multiply = [&](Index i) {
      y[i] = x[i] + row_product<OneLane>(a.couplings[i], x.data());
    };
    parallel_for(a.nodes(), multiply, a.couplings.row_cost());
  };
  // The eigenvalues average 1. The order of the arguments turns a NaN into that bound too.
  return 4 /
         (3 * std::max(1.0, spectral_radius(native_backend(), divided, a.scale, power_steps, 0)));
}

Csr smoothed_interpolation(const AggregatedLevel& level, double damping) {
  return build_csr(level.a.nodes(), level.bases.coarse_nodes.starts.back(),
                   [&] { return SmoothedRow(level, damping); });
}

}  // namespace unweave::multigrid
