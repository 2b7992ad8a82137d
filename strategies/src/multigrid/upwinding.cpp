#include "strategies/src/multigrid/upwinding.hpp"

#include <cmath>

#include "unweave/framework/detail/core/random.hpp"

namespace unweave::multigrid {
namespace {

/// The diffusion that a coupling needs, over the diagonal of its row.
template <class Layout>
typename Layout::Value added_diffusion(const LevelMatrix<Layout>& a, Index node,
                                       const typename Layout::Entry& entry) {
  // Searching a dense row once for each of its entries would take quadratic time.
  constexpr std::size_t longest_search = 1000;
  typename Layout::Value diffusion{};
  if (a.couplings[entry.column].size() > longest_search) return diffusion;
  for (const auto& mirror : a.couplings[entry.column]) {
    if (mirror.column != node) continue;
    for (int lane = 0; lane < Layout::lanes; ++lane) {
      const double there = Layout::lane(Layout::weight(entry), lane);
      const double back = Layout::lane(Layout::weight(mirror), lane);
      if (there * back >= 0) continue;
      const double scales = std::abs(a.scale[Offset{entry.column} * Layout::lanes + lane] /
                                     a.scale[Offset{node} * Layout::lanes + lane]);
      // The bound only matters between rows that were scaled differently.
      Layout::set(diffusion, lane, there > 0 ? there : std::min(back * scales, -there));
    }
  }
  return diffusion;
}

template <class Layout>
bool is_skew(const LevelMatrix<Layout>& a) {
  constexpr double harmless = 0.2;
  constexpr Index nodes_per_sample = 32;
  std::atomic<bool> found = false;
  const auto examine = [&](Index sample) {
    const auto node = static_cast<Index>(random_bits(0, sample) % a.nodes());
    double diffusion = 0;
    for (const auto& entry : a.couplings[node]) {
      if (Layout::largest(Layout::weight(entry)) < harmless / 4) continue;
      diffusion += Layout::largest(added_diffusion(a, node, entry));
    }
    if (diffusion > harmless) found = true;
  };
  const Index samples = std::max(a.nodes() / nodes_per_sample, std::min(a.nodes(), 100));
  parallel_for(samples, examine, 8 * a.couplings.row_cost());
  return found;
}

template <class Layout>
void upwind_row(const LevelMatrix<Layout>& a, Index node, LevelMatrix<Layout>& result,
                typename Layout::Entry* row) {
  using Value = typename Layout::Value;
  const auto source = a.couplings[node];
  Value diagonal = Value{} + 1;
  for (std::size_t k = 0; k < source.size(); ++k) {
    const Value diffusion = added_diffusion(a, node, source[k]);
    diagonal += diffusion;
    Layout::store(row[k], source[k].column, Layout::weight(source[k]) - diffusion);
  }
  for (auto& entry : std::span(row, source.size())) {
    Layout::store(entry, entry.column, Layout::weight(entry) / diagonal);
  }
  for (int lane = 0; lane < Layout::lanes; ++lane) {
    const Offset unknown = Offset{node} * Layout::lanes + lane;
    const double growth = Layout::lane(diagonal, lane);
    double centre = a.centre[unknown] / growth;
    for (std::size_t k = 0; k < source.size(); ++k) {
      centre += Layout::lane(Layout::weight(source[k]), lane) / growth -
                Layout::lane(Layout::weight(row[k]), lane);
    }
    result.scale[unknown] = a.scale[unknown] * growth;
    result.centre[unknown] = centre;
  }
}

}  // namespace

template <class Layout>
bool upwind_if_skew(LevelMatrix<Layout>& a) {
  if (!is_skew(a)) return false;
  LevelMatrix<Layout> result{.scale = Vector(a.scale.size()), .centre = Vector(a.scale.size())};
  const auto write_row = [&](Index node, auto& writer) {
    const Offset length = std::ssize(a.couplings[node]);
    upwind_row(a, node, result, writer.open(length));
    writer.close(node, length);
  };
  const Offset length = a.couplings.row_cost();
  result.couplings = build_rows<typename Layout::Entry>(a.nodes(), length, length * length,
                                                        [&] { return write_row; });
  a = std::move(result);
  return true;
}

template bool upwind_if_skew(LevelMatrix<OneLane>&);
template bool upwind_if_skew(LevelMatrix<ThreeLanes>&);

}  // namespace unweave::multigrid
