#include "strategies/src/multigrid/interpolation.hpp"

#include "strategies/src/multigrid/strength.hpp"
#include "unweave/framework/detail/core/prefetch.hpp"

namespace unweave::multigrid {
namespace {

template <class Layout>
typename Layout::Value pull_of(const typename Layout::Entry& entry) {
  return lane_max(-Layout::weight(entry), typename Layout::Value{});
}

/// Calls `visit(entry, is_strong)` on a row, whose strong columns are listed in its own order.
template <class Entry, class Visit>
void with_strength(std::span<const Entry> row, std::span<const Index> strong, const Visit& visit) {
  const Index* next = strong.data();
  const Index* const last = next + strong.size() - 1;
  if (strong.empty()) return;
  for (const Entry& entry : row) {
    prefetch(&entry, 128);
    const bool is_strong = *next == entry.column;
    next += is_strong && next != last ? 1 : 0;
    visit(entry, is_strong);
  }
}

}  // namespace

/// For each fine node k, n_kj on the coarse nodes j that it depends on, and their sum.
template <class Layout>
struct DirectPulls {
  DirectPulls(const Weights<Layout>& a, const Graph& dependencies, std::span<const Index> coarse_of)
      : totals(a.rows()) {
    const auto filter = [&](Index node, auto& writer) {
      if (coarse_of[node] >= 0) return writer.close(node, 0);
      auto* const kept = writer.open(std::ssize(a[node]) + 1);
      Index count = 0;
      with_strength(a[node], dependencies[node], [&](const auto& entry, bool is_strong) {
        const Index source = coarse_of[entry.column];
        Layout::store(kept[count], source, pull_of<Layout>(entry));
        count += is_strong && source >= 0 ? 1 : 0;
      });
      totals[node] = typename Layout::Value{};
      for (Index k = 0; k < count; ++k) totals[node] += Layout::weight(kept[k]);
      writer.close(node, count);
    };
    rows = build_rows<typename Layout::Entry>(a.rows(), dependencies.row_cost(), a.row_cost(),
                                              [&] { return filter; });
  }

  Weights<Layout> rows;
  Buffer<typename Layout::Value> totals;
};

namespace {

template <class Layout>
class RowInterpolator {
 public:
  using Entry = typename Layout::Entry;
  using Value = typename Layout::Value;

  RowInterpolator(const LevelMatrix<Layout>& a, std::span<const Value> free,
                  const Graph& dependencies, const DirectPulls<Layout>& direct,
                  const Splitting& splitting, Truncation truncation)
      : a_(a.couplings),
        free_(free),
        dependencies_(dependencies),
        direct_(direct),
        coarse_of_(splitting.coarse_of),
        truncation_(truncation),
        shares_(splitting.coarse_nodes, Value{}),
        last_node_(splitting.coarse_nodes, -1),
        sources_(splitting.coarse_nodes + 1) {}

  void operator()(Index node, typename Weights<Layout>::Writer& writer) {
    if (coarse_of_[node] >= 0) {
      Layout::store(*writer.open(1), coarse_of_[node], free_[node]);
      return writer.close(node, 1);
    }
    if (neighbours_.size() <= a_[node].size()) neighbours_.resize(a_[node].size() + 1);
    const Value row_sum = share_out(node);
    if (std::ssize(sizes_) < count_) sizes_.resize(count_);
    writer.close(node, keep_largest(row_sum, writer.open(count_)));
  }

 private:
  /// There is no branch, which each new source would mispredict.
  void add_shares(Index node, Value factor, std::span<const Entry> pulls) {
    Value* const shares = shares_.data();
    Index* const last_node = last_node_.data();
    Index* next = sources_.data() + count_;
    for (const Entry& entry : pulls) {
      const Index source = entry.column;
      shares[source] += factor * Layout::weight(entry);
      *next = source;
      next += std::exchange(last_node[source], node) != node ? 1 : 0;
    }
    count_ = next - sources_.data();
  }

  /// Fills the shares, and returns what the weights must sum to.
  UNWEAVE_KERNEL Value share_out(Index node) {
    Value excess = Layout::all(1);
    Value pulled{};
    const Entry** last = neighbours_.data();
    with_strength(a_[node], dependencies_[node], [&](const Entry& entry, bool is_strong) {
      excess += Layout::weight(entry);
      pulled += pull_of<Layout>(entry);
      *last = &entry;
      last += is_strong && coarse_of_[entry.column] < 0 ? 1 : 0;
    });
    count_ = 0;
    add_shares(node, Layout::all(1), direct_.rows[node]);
    for (const Entry* neighbour : std::span(neighbours_.data(), last)) {
      const Value pull = pull_of<Layout>(*neighbour);
      const Value factor = lane_ratio(pull, direct_.totals[neighbour->column] + pull);
      add_shares(node, factor, direct_.rows[neighbour->column]);
      pulled -= direct_.totals[neighbour->column] > 0 ? factor * pull : Value{};
    }
    // An excess within rounding of zero is zero: constants must be interpolated exactly.
    excess = excess > Layout::all(1e-6) ? excess : Value{};
    return lane_ratio(pulled, pulled + excess);
  }

  /// Writes the row, and clears the shares.
  UNWEAVE_KERNEL Index keep_largest(Value row_sum, Entry* row) {
    const std::span<const Index> sources(sources_.data(), count_);
    Value largest{};
    for (const Index source : sources) largest = lane_max(largest, shares_[source]);
    const Value unit = lane_ratio(Layout::all(1), largest);
    for (Offset k = 0; k < count_; ++k) {
      sizes_[k] = static_cast<float>(Layout::largest(shares_[sources[k]] * unit));
    }
    const auto sizes = std::span(sizes_).first(count_);
    const auto least = static_cast<float>(truncation_.threshold * (1 - tie_tolerance));
    Index count = 0;
    Value kept{};
    for (; count < truncation_.entries; ++count) {
      float top = 0;
      for (const float size : sizes) top = std::max(top, size);
      if (!(top > least)) break;
      // The first of those that tie.
      const auto bar = static_cast<float>(top * (1 - tie_tolerance));
      const auto best = std::find_if(sizes.begin(), sizes.end(), [=](float s) { return s >= bar; });
      *best = 0;
      row[count].column = sources[best - sizes.begin()];
      kept += shares_[row[count].column];
    }
    const Value factor = lane_ratio(row_sum, kept);
    for (Entry& entry : std::span(row, count)) {
      Layout::store(entry, entry.column, factor * shares_[entry.column]);
    }
    for (const Index source : sources) shares_[source] = Value{};
    return count;
  }

  const Weights<Layout>& a_;
  std::span<const Value> free_;
  const Graph& dependencies_;
  const DirectPulls<Layout>& direct_;
  std::span<const Index> coarse_of_;
  Truncation truncation_;

  Buffer<Value> shares_;  // By coarse node, as is the next.
  Buffer<Index> last_node_;
  Buffer<Index> sources_;
  Offset count_ = 0;  // Of the sources.
  std::vector<float> sizes_;
  std::vector<const Entry*> neighbours_;  // The fine ones that the node depends on.
};

}  // namespace

template <class Layout>
Weights<Layout> interpolation(const LevelMatrix<Layout>& a,
                              std::span<const typename Layout::Value> free,
                              const Graph& dependencies, const Splitting& splitting,
                              Truncation truncation) {
  const DirectPulls<Layout> direct(a.couplings, dependencies, splitting.coarse_of);
  const Offset length = std::min<Offset>(truncation.entries, a.couplings.row_cost());
  const Offset cost =
      4 * a.couplings.row_cost() + 4 * dependencies.row_cost() * direct.rows.row_cost();
  return build_rows<typename Layout::Entry>(a.nodes(), length, cost, [&] {
    return RowInterpolator<Layout>(a, free, dependencies, direct, splitting, truncation);
  });
}

template Weights<OneLane> interpolation(const LevelMatrix<OneLane>&, std::span<const double>,
                                        const Graph&, const Splitting&, Truncation);
template Weights<ThreeLanes> interpolation(const LevelMatrix<ThreeLanes>&, std::span<const Float4>,
                                           const Graph&, const Splitting&, Truncation);

}  // namespace unweave::multigrid
