#include "strategies/src/multigrid/strength.hpp"

#include "unweave/framework/detail/core/prefetch.hpp"
#include "unweave/framework/detail/core/random.hpp"

namespace unweave::multigrid {
namespace {

/// A row whose couplings sum to less than this, in magnitude, is left to the smoother.
constexpr double dominated_sum = 0.1;

double least_strength(double threshold, double strongest, double most_positive) {
  const double raised = threshold * strongest + most_positive / 2;
  return std::min(raised, std::max(threshold, 0.6) * strongest) * (1 - tie_tolerance);
}

bool lanes_disagree(std::span<const ThreeLanes::Entry> row) {
  constexpr float all_but_lacking = 1.0F / 16;
  Float4 strongest{};
  for (const auto& entry : row) {
    strongest = lane_max(strongest, lane_abs(ThreeLanes::weight(entry)));
  }
  for (const auto& entry : row) {
    const Float4 relative = lane_ratio(lane_abs(ThreeLanes::weight(entry)), strongest);
    if (ThreeLanes::largest(relative) < 1 - tie_tolerance) continue;
    for (int lane = 0; lane < ThreeLanes::lanes; ++lane) {
      if (strongest[lane] > dominated_sum / 10 && relative[lane] < all_but_lacking) return true;
    }
  }
  return false;
}

/// Zeroes a row's couplings from and to unknowns that are not free, and returns the largest -a_ij.
template <class Layout, class Value = typename Layout::Value>
Value isolate_and_find_strongest(std::span<typename Layout::Entry> row, std::span<const Value> free,
                                 Index node) {
  const Value own = free[node];
  Value lowest{};
  Value lost{};
  for (const auto& entry : row) {
    prefetch(&entry, 128);
    const Value kept = Layout::weight(entry) * free[entry.column] * own;
    lost += (Layout::weight(entry) - kept) * (Layout::weight(entry) - kept);
    lowest = lane_min(lowest, kept);
  }
  // Most rows lose nothing, and are spared the way back to memory.
  if (Layout::total(lost) > 0) {
    for (auto& entry : row) {
      Layout::store(entry, entry.column, Layout::weight(entry) * free[entry.column] * own);
    }
  }
  return -lowest;
}

/// Writes a node's strong dependencies, and returns how many there are. `strengths` is scratch.
template <class Layout, class Value = typename Layout::Value>
UNWEAVE_KERNEL Index select_strong(std::span<typename Layout::Entry> row,
                                   std::span<const Value> free, Index node, double threshold,
                                   float* strengths, Index* strong) {
  const Value unit =
      lane_ratio(Layout::all(1), isolate_and_find_strongest<Layout>(row, free, node));
  float strongest = 0;
  float most_positive = 0;
  for (std::size_t k = 0; k < row.size(); ++k) {
    const Value relative = Layout::weight(row[k]) * unit;
    strengths[k] = -Layout::total(lane_min(relative, Value{}));
    strongest = std::max(strongest, strengths[k]);
    most_positive = std::max(most_positive, Layout::total(relative));
  }
  const auto least = static_cast<float>(least_strength(threshold, strongest, most_positive));
  Index count = 0;
  for (std::size_t k = 0; k < row.size(); ++k) {
    strong[count] = row[k].column;
    count += strengths[k] > least ? 1 : 0;
  }
  return count;
}

}  // namespace

template <class Layout>
Buffer<typename Layout::Value> free_unknowns(const LevelMatrix<Layout>& a) {
  using Value = typename Layout::Value;
  Buffer<Value> free(a.nodes());
  const Value least = Layout::all(dominated_sum * (1 + tie_tolerance));
  const auto judge = [&](Index node) {
    Value sum{};
    for (const auto& entry : a.couplings[node]) {
      prefetch(&entry, 128);
      sum += lane_abs(Layout::weight(entry));
    }
    free[node] = sum > least ? Layout::all(1) : Value{};
  };
  parallel_for(a.nodes(), judge, a.couplings.row_cost());
  return free;
}

template <class Layout>
Graph strong_dependencies(LevelMatrix<Layout>& a, std::span<const typename Layout::Value> free,
                          double threshold) {
  const auto make_worker = [&] {
    return [&, strengths = Buffer<float>()](Index node, Graph::Writer& writer) mutable {
      const auto row = a.couplings[node];
      if (strengths.size() < row.size()) strengths.resize(row.size());
      Index* strong = writer.open(std::ssize(row));
      writer.close(node,
                   select_strong<Layout>(row, free, node, threshold, strengths.data(), strong));
    };
  };
  const Offset length = a.couplings.row_cost();
  return build_rows<Index>(a.nodes(), length, length, make_worker);
}

bool lanes_look_alike(const LevelMatrix<ThreeLanes>& a) {
  const Index samples = std::min(a.nodes(), 1000);
  Index disagreeing = 0;
  for (Index sample = 0; sample < samples; ++sample) {
    const auto node = static_cast<Index>(random_bits(0, sample) % a.nodes());
    if (lanes_disagree(a.couplings[node])) ++disagreeing;
  }
  return disagreeing <= samples / 3;
}

template Buffer<double> free_unknowns(const LevelMatrix<OneLane>&);
template Buffer<Float4> free_unknowns(const LevelMatrix<ThreeLanes>&);
template Graph strong_dependencies(LevelMatrix<OneLane>&, std::span<const double>, double);
template Graph strong_dependencies(LevelMatrix<ThreeLanes>&, std::span<const Float4>, double);

}  // namespace unweave::multigrid
