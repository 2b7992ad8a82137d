#include "strategies/src/multigrid/stored_triangle.hpp"

#include <atomic>
#include <cmath>

#include "strategies/src/multigrid/row_product.hpp"
#include "strategies/src/multigrid/sweep_blocks.hpp"
#include "unweave/framework/detail/core/prefetch.hpp"

namespace unweave::multigrid {
namespace {

/// The geometric mean of the diagonal, on a sample of the rows that have couplings.
template <class Layout>
double typical_diagonal(const LevelMatrix<Layout>& a) {
  const Index samples = std::min(a.nodes(), 251);
  double logarithms = 0;
  int count = 0;
  for (Index sample = 0; sample < samples; ++sample) {
    const Index node = range_start(a.nodes(), samples, sample);
    typename Layout::Value coupled{};
    for (const auto& entry : a.couplings[node]) coupled += lane_abs(Layout::weight(entry));
    for (int lane = 0; lane < Layout::lanes; ++lane) {
      if (Layout::lane(coupled, lane) == 0) continue;
      logarithms += std::log(std::abs(a.scale[Offset{node} * Layout::lanes + lane]));
      ++count;
    }
  }
  return count > 0 ? std::exp(logarithms / count) : 1;
}

template <class Layout>
class TriangleBuilder {
 public:
  using Value = typename Layout::Value;
  using Entry = typename Layout::Entry;

  explicit TriangleBuilder(const LevelMatrix<Layout>& a)
      : a_(a),
        per_unit_(1 / typical_diagonal(a)),
        result_{.starts = sweep_blocks(a.couplings),
                .lower = Weights<Layout>(a.nodes()),
                .inverse_diagonal = Buffer<Value>(a.nodes())},
        mismatch_(a.nodes()) {
    result_.borders.resize(blocks());
  }

  std::optional<StoredTriangle<Layout>> build() && {
    for (const int parity : {0, 1}) {
      parallel_tasks((blocks() + 1 - parity) / 2, [&](int task) { store(2 * task + parity); });
    }
    std::atomic<bool> symmetric = true;
    parallel_tasks(blocks(), [&](int block) {
      if (!finish(block)) symmetric = false;
    });
    return symmetric ? std::optional(std::move(result_)) : std::nullopt;
  }

 private:
  /// For a row of U, what the matrix has less what L' has.
  struct Mismatch {
    Value sum;
    Value probed;  // With weights that look random.
  };

  static float probe(Index row) {
    return 1 + static_cast<float>((static_cast<std::uint32_t>(row) * 2654435761U) >> 24U) / 256;
  }

  int blocks() const { return static_cast<int>(result_.starts.size()) - 1; }

  /// The diagonal in the common unit. If the bounds bite on a coupled row, symmetry is lost.
  Value diagonal(Index row) const {
    typename Layout::Sum scale;
    Layout::load(scale, &a_.scale[Offset{row} * Layout::lanes]);
    const Value value = Layout::narrow(scale * per_unit_);
    const Value size = lane_min(lane_max(lane_abs(value), Value{} + 1e-18F), Value{} + 1e18F);
    return (value < 0 ? -size : size) * Layout::all(1);
  }

  /// The odd block that may name a row of this even one.
  int owner(int block, Index row) const {
    const std::vector<Index>& starts = result_.starts;
    const bool is_early = row - starts[block] < starts[block + 1] - row;
    return (is_early && block > 0) || block + 1 == blocks() ? block - 1 : block + 1;
  }

  void store(int block) {
    const Index begin = result_.starts[block];
    const Index end = result_.starts[block + 1];
    const Offset expected = (end - begin) * (a_.couplings.row_cost() * 3 / 4 + 1);
    typename Weights<Layout>::Writer writer(result_.lower, expected);
    std::vector<Entry> others;
    for (Index row = begin; row < end; ++row) {
      const auto couplings = a_.couplings[row];
      if (others.size() < couplings.size()) others.resize(couplings.size());
      Entry* const lower = writer.open(std::ssize(couplings));
      auto [lowers, count] = split_row(row, begin, end, lower, others.data());
      if (count > 0) lowers += place_others(block, row, {others.data(), count}, lower + lowers);
      mirror(row, {lower, lowers});
      writer.close(row, static_cast<Offset>(lowers));
    }
    writer.finish();
  }

  /// Sorts a row into the block's own two triangles and the rest. Returns the sizes of the lower
  /// one and of the rest.
  UNWEAVE_KERNEL std::pair<std::size_t, std::size_t> split_row(Index row, Index begin, Index end,
                                                               Entry* lower, Entry* others) {
    const Value scale = diagonal(row);
    std::size_t lowers = 0;
    std::size_t count = 0;
    Mismatch upper{};
    for (const Entry& entry : a_.couplings[row]) {
      prefetch(&entry, 128);
      const Index column = entry.column;
      if (column < begin || column >= end) {
        others[count++] = entry;
        continue;
      }
      const Value value = Layout::weight(entry) * scale;
      Layout::store(lower[lowers], column, value);
      lowers += column < row ? 1 : 0;
      const Value later = value * static_cast<float>(column > row);
      upper.sum += later;
      upper.probed += later * probe(column);
    }
    mismatch_[row] = upper;
    return {lowers, count};
  }

  /// Deals with a row's couplings to other blocks. Returns how many it has put in `lower`.
  std::size_t place_others(int block, Index row, std::span<const Entry> others, Entry* lower) {
    auto& border = result_.borders[block];
    const std::size_t border_before = border.entries.size();
    const Value scale = diagonal(row);
    std::size_t lowers = 0;
    Value lagging{};
    for (const Entry& entry : others) {
      const int other = block_of(result_.starts, entry.column);
      const Value value = Layout::weight(entry) * scale;
      if (block % 2 == 0 && other == owner(block, row)) {
        mismatch_[row].sum += value;
        mismatch_[row].probed += value * probe(entry.column);
      } else if (other % 2 == 0 && block == owner(other, entry.column)) {
        Layout::store(lower[lowers++], entry.column, value);
      } else {
        Layout::store(border.entries.emplace_back(), entry.column, value);
        if (other % 2 == block % 2) lagging += lane_abs(Layout::weight(entry));
      }
    }
    if (border.entries.size() > border_before) {
      const Value damping = damping_for<Layout>(lagging);
      border.rows.push_back({row, std::ssize(border.entries), damping, damping * scale});
    }
    return lowers;
  }

  UNWEAVE_KERNEL void mirror(Index row, std::span<const Entry> lower) {
    const float weight = probe(row);
    for (const Entry& entry : lower) {
      Mismatch& mismatch = mismatch_[entry.column];
      const Value value = Layout::weight(entry);
      mismatch.sum -= value;
      mismatch.probed -= value * weight;
    }
  }

  /// Inverts the diagonal, with what keeps the row's sum. Returns whether U is L' on this block.
  bool finish(int block) {
    // Far above what rounding leaves on a coarse level, and too little to harm a smoother.
    constexpr float tolerance = 1e-3F;
    for (Index row = result_.starts[block]; row < result_.starts[block + 1]; ++row) {
      const Value scale = diagonal(row);
      const Value excess = lane_abs(mismatch_[row].probed) - tolerance * lane_abs(scale);
      if (!(Layout::largest(excess) <= 0)) return false;
      typename Layout::Sum centre;
      Layout::load(centre, &a_.centre[Offset{row} * Layout::lanes]);
      const Value own = scale * Layout::narrow(centre) + mismatch_[row].sum;
      result_.inverse_diagonal[row] = Layout::all(1) / (own != 0 ? own : Value{} + 1);
    }
    for (const auto& row : result_.borders[block].rows) {
      result_.inverse_diagonal[row.row] /= 1 + row.damping;
    }
    return true;
  }

  const LevelMatrix<Layout>& a_;
  double per_unit_;
  StoredTriangle<Layout> result_;
  Buffer<Mismatch> mismatch_;
};

}  // namespace

template <class Layout>
std::optional<StoredTriangle<Layout>> stored_triangle(const LevelMatrix<Layout>& a) {
  return TriangleBuilder<Layout>(a).build();
}

template std::optional<StoredTriangle<OneLane>> stored_triangle(const LevelMatrix<OneLane>&);
template std::optional<StoredTriangle<ThreeLanes>> stored_triangle(const LevelMatrix<ThreeLanes>&);

}  // namespace unweave::multigrid
