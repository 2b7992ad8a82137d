#include "strategies/src/multigrid/strength.hpp"

#include "framework/src/core/random.hpp"

namespace unweave::multigrid {
namespace {

/// A row whose couplings sum to less than this, in magnitude, is left to the smoother.
constexpr double dominated_sum = 0.1;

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

}  // namespace

template <class Layout>
Buffer<typename Layout::Value> free_unknowns(const LevelMatrix<Layout>& a) {
  using Value = typename Layout::Value;
  Buffer<Value> free(a.nodes());
  const Value least = Layout::all(dominated_sum * (1 + tie_tolerance));
  const auto judge = [&](Index node) {
    Value sum{};
    for (const auto& entry : a.couplings[node]) {
      __builtin_prefetch(&entry + 128);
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
  using Value = typename Layout::Value;
  const auto select = [&](Index node, Graph::Writer& writer) {
    const auto row = a.couplings[node];
    Value strongest{};
    for (auto& entry : row) {
      __builtin_prefetch(&entry + 128);
      const Value weight = Layout::weight(entry) * free[entry.column] * free[node];
      entry = Layout::entry(entry.column, weight);
      strongest = lane_max(strongest, -weight);
    }
    const Value unit = lane_ratio(Layout::all(1), strongest);
    const double least = threshold * (1 - tie_tolerance);
    Index* strong = writer.open(std::ssize(row));
    Index count = 0;
    for (const auto& entry : row) {
      strong[count] = entry.column;
      count += Layout::largest(-Layout::weight(entry) * unit) > least ? 1 : 0;
    }
    writer.close(node, count);
  };
  const Offset length = a.couplings.row_cost();
  return build_rows<Index>(a.nodes(), length, length, [&] { return select; });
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
