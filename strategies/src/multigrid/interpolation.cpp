#include "strategies/src/multigrid/interpolation.hpp"

#include "strategies/src/multigrid/strength.hpp"

namespace unweave::multigrid {
namespace {

template <class Layout>
class RowInterpolator {
 public:
  using Entry = typename Layout::Entry;
  using Value = typename Layout::Value;

  RowInterpolator(const LevelMatrix<Layout>& a, std::span<const Value> free,
                  const Graph& dependencies, const Graph& coarse_dependencies,
                  const Splitting& splitting, Truncation truncation)
      : a_(a.couplings),
        free_(free),
        dependencies_(dependencies),
        coarse_dependencies_(coarse_dependencies),
        coarse_of_(splitting.coarse_of),
        truncation_(truncation),
        slot_of_(a.nodes(), outside) {}

  void operator()(Index node, typename Weights<Layout>::Writer& writer) {
    if (coarse_of_[node] >= 0) {
      Layout::store(*writer.open(1), coarse_of_[node], free_[node]);
      return writer.close(node, 1);
    }
    find_sources(node);
    const Value row_sum = share_out(node);
    for (const Index source : sources_) slot_of_[source] = outside;
    Entry* row = writer.open(std::ssize(sources_));
    writer.close(node, keep_largest(row_sum, row));
  }

 private:
  // The slots that come before those of the coarse nodes.
  static constexpr Index outside = 0;
  static constexpr Index itself = 1;

  static Value pull(const Entry& entry) { return lane_max(-Layout::weight(entry), Value{}); }

  void find_sources(Index node) {
    sources_.assign(2, node);
    slot_of_[node] = itself;
    const auto add_sources_of = [&](Index dependant) {
      for (const Index source : coarse_dependencies_[dependant]) {
        if (slot_of_[source] != outside) continue;
        slot_of_[source] = static_cast<Index>(sources_.size());
        sources_.push_back(source);
      }
    };
    add_sources_of(node);
    for (const Index neighbour : dependencies_[node]) add_sources_of(neighbour);
  }

  /// Fills the shares, and returns what the weights must sum to.
  Value share_out(Index node) {
    shares_.assign(sources_.size(), Value{});
    const auto strong = dependencies_[node];
    auto next_strong = strong.begin();
    Value excess = Layout::all(1);
    Value pulled{};
    for (const Entry& entry : a_[node]) {
      __builtin_prefetch(&entry + 128);
      excess += Layout::weight(entry);
      pulled += pull(entry);
      const Index slot = slot_of_[entry.column];
      if (slot != outside) shares_[slot] += pull(entry);
      if (next_strong != strong.end() && *next_strong == entry.column) {
        ++next_strong;
        if (slot == outside) pass_on(entry);
      }
    }
    pulled -= shares_[itself];
    // An excess within rounding of zero is zero: constants must be interpolated exactly.
    excess = excess > Layout::all(1e-6) ? excess : Value{};
    return lane_ratio(pulled, pulled + excess);
  }

  /// Divides the pull of a fine neighbour among the sources that it is coupled to.
  void pass_on(const Entry& neighbour) {
    const auto row = a_[neighbour.column];
    if (reached_.size() < row.size()) reached_.resize(row.size());
    const Entry** last = reached_.data();
    for (const Entry& entry : row) {
      *last = &entry;
      last += slot_of_[entry.column] != outside ? 1 : 0;
    }
    const std::span<const Entry*> reached(reached_.data(), last);
    Value total{};
    for (const Entry* entry : reached) total += pull(*entry);
    const Value factor = lane_ratio(pull(neighbour), total);
    for (const Entry* entry : reached) shares_[slot_of_[entry->column]] += factor * pull(*entry);
  }

  Index keep_largest(Value row_sum, Entry* row) {
    const auto slots = static_cast<Index>(sources_.size());
    Value largest{};
    for (Index slot = itself + 1; slot < slots; ++slot) largest = lane_max(largest, shares_[slot]);
    const Value unit = lane_ratio(Layout::all(1), largest);
    sizes_.resize(slots);
    for (Index slot = itself + 1; slot < slots; ++slot) {
      sizes_[slot] = Layout::largest(shares_[slot] * unit);
    }
    Index count = 0;
    Value kept{};
    for (; count < truncation_.entries; ++count) {
      // A later source must be clearly larger to displace an earlier one.
      Index best = outside;
      double bar = truncation_.threshold * (1 - tie_tolerance);
      for (Index slot = itself + 1; slot < slots; ++slot) {
        if (sizes_[slot] <= bar) continue;
        best = slot;
        bar = sizes_[slot] * (1 + tie_tolerance);
      }
      if (best == outside) break;
      sizes_[best] = 0;
      kept += shares_[best];
      row[count].column = best;
    }
    const Value factor = lane_ratio(row_sum, kept);
    for (Entry& entry : std::span(row, count)) {
      Layout::store(entry, coarse_of_[sources_[entry.column]], factor * shares_[entry.column]);
    }
    return count;
  }

  const Weights<Layout>& a_;
  std::span<const Value> free_;
  const Graph& dependencies_;
  const Graph& coarse_dependencies_;
  std::span<const Index> coarse_of_;
  Truncation truncation_;

  Buffer<Index> slot_of_;
  std::vector<Index> sources_;  // By slot, as are the next two.
  Buffer<Value> shares_;
  std::vector<double> sizes_;
  std::vector<const Entry*> reached_;
};

/// The coarse nodes that each fine node depends on.
Graph coarse_dependencies_of(const Graph& dependencies, std::span<const Index> coarse_of) {
  const auto filter = [&](Index node, Graph::Writer& writer) {
    if (coarse_of[node] >= 0) return writer.close(node, 0);
    Index* kept = writer.open(std::ssize(dependencies[node]));
    Index count = 0;
    for (const Index other : dependencies[node]) {
      kept[count] = other;
      count += coarse_of[other] >= 0 ? 1 : 0;
    }
    writer.close(node, count);
  };
  const Offset length = dependencies.row_cost();
  return build_rows<Index>(dependencies.rows(), length, length, [&] { return filter; });
}

}  // namespace

template <class Layout>
Weights<Layout> interpolation(const LevelMatrix<Layout>& a,
                              std::span<const typename Layout::Value> free,
                              const Graph& dependencies, const Splitting& splitting,
                              Truncation truncation) {
  const Graph coarse_dependencies = coarse_dependencies_of(dependencies, splitting.coarse_of);
  const Offset length = std::min<Offset>(truncation.entries, a.couplings.row_cost());
  const Offset cost = a.couplings.row_cost() * dependencies.row_cost();
  return build_rows<typename Layout::Entry>(a.nodes(), length, cost, [&] {
    return RowInterpolator<Layout>(a, free, dependencies, coarse_dependencies, splitting,
                                   truncation);
  });
}

template Weights<OneLane> interpolation(const LevelMatrix<OneLane>&, std::span<const double>,
                                        const Graph&, const Splitting&, Truncation);
template Weights<ThreeLanes> interpolation(const LevelMatrix<ThreeLanes>&, std::span<const Float4>,
                                           const Graph&, const Splitting&, Truncation);

}  // namespace unweave::multigrid
