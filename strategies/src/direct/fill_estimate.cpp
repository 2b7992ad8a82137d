#include "strategies/src/direct/fill_estimate.hpp"

#include <algorithm>
#include <cmath>

#include "unweave/framework/detail/core/random.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"

namespace unweave {
namespace {

/// The rows of some fields, numbered one field after the other, and the entries among them.
class FieldGraph {
 public:
  FieldGraph(const BlockSystem& system, std::span<const int> fields) : blocks_(fields.size()) {
    for (const int field : fields) starts_.push_back(starts_.back() + system.field(field).size);
    for (std::size_t i = 0; i < fields.size(); ++i) {
      for (std::size_t j = 0; j < fields.size(); ++j) {
        // An ordering sees a coupling that goes one way as if it went both.
        const Block& own = system.block(fields[i], fields[j]);
        const Block block = own ? own : system.block(fields[j], fields[i]).transposed();
        if (block) blocks_[i].emplace_back(block.unscaled().matrix(), starts_[j]);
      }
    }
  }

  Index size() const { return starts_.back(); }

  /// Calls `visit(columns, shift)` for each block in the row.
  template <class Visit>
  void for_blocks(Index row, const Visit& visit) const {
    const auto field = std::ranges::upper_bound(starts_, row) - starts_.begin() - 1;
    for (const auto& [matrix, shift] : blocks_[field])
      visit(matrix->local().columns_of(row - starts_[field]), shift);
  }

  Offset degree(Index row) const {
    Offset count = 0;
    for_blocks(row, [&](std::span<const Index> columns, Index /*shift*/) {
      count += std::ssize(columns);
    });
    return count;
  }

 private:
  std::vector<Index> starts_ = {0};
  std::vector<std::vector<std::pair<MatrixPtr, Index>>> blocks_;
};

class SampledDissection {
 public:
  explicit SampledDissection(const FieldGraph& graph)
      : graph_(graph), state_(graph.size(), outside) {
    Offset entries = 0;
    for (Index row = 0; row < graph.size(); ++row) entries += graph.degree(row);
    // A dense row would put all others on one level, and goes last at little cost.
    const Offset longest = std::max<Offset>(1000, 50 * entries / (graph.size() + 1));
    for (Index row = 0; row < graph.size(); ++row) {
      const Offset degree = graph.degree(row);
      if (degree > 1 && degree <= longest) part_.push_back(row);
    }
  }

  std::vector<DissectionLevel> run() && {
    constexpr std::size_t leaf_rows = 16;
    std::vector<DissectionLevel> levels = {
        {.fill = {.entries = static_cast<double>(graph_.size())}}};
    for (double copies = 1; !part_.empty();) {
      const auto before = static_cast<double>(part_.size());
      search_from_far_end();
      // The piece that the search reached stands for any others.
      copies *= before / static_cast<double>(reached_.size());
      const std::size_t middle = reached_.size() / 2;
      const auto level = std::ranges::upper_bound(level_starts_, middle);
      const bool is_leaf = reached_.size() <= leaf_rows || *level == reached_.size();
      const double s =
          is_leaf ? static_cast<double>(reached_.size()) : mark_separator(level[-1], *level);
      levels.push_back({static_cast<double>(reached_.size()),
                        {.entries = copies * s * (around_ + s / 2),
                         .flops = copies * (std::pow(around_ + s, 3) - std::pow(around_, 3)) / 3}});
      if (is_leaf) break;
      part_.assign(reached_.begin() + *level, reached_.end());
      copies *= (static_cast<double>(reached_.size()) - s) / static_cast<double>(part_.size());
    }
    return levels;
  }

 private:
  // A row of an earlier separator holds the number of the last search that met it.
  static constexpr int outside = -1;
  static constexpr int unreached = -2;

  /// Of a few random starts, one in a large piece; then from the row that is farthest from it.
  void search_from_far_end() {
    constexpr int most_starts = 5;
    for (int draw = 0; draw < most_starts; ++draw) {
      search(part_[random_bits(8, draw) % part_.size()]);
      if (4 * reached_.size() > part_.size()) break;
    }
    search(reached_.back());
  }

  void search(Index start) {
    for (const Index row : part_) state_[row] = unreached;
    ++searches_;
    around_ = 0;
    reached_ = {start};
    state_[start] = outside;
    level_starts_ = {0};
    for (std::size_t next = 0; next < reached_.size(); ++next) {
      if (next == level_starts_.back()) level_starts_.push_back(reached_.size());
      graph_.for_blocks(reached_[next], [&](std::span<const Index> columns, Index shift) {
        for (const Index column : columns) {
          int& state = state_[column + shift];
          if (state == outside || state == searches_) continue;
          if (state == unreached) reached_.push_back(column + shift);
          around_ += state == unreached ? 0 : 1;
          state = state == unreached ? outside : searches_;
        }
      });
    }
    for (const Index row : part_) state_[row] = outside;
  }

  /// Marks those rows of a level that touch the next, and returns how many they are.
  double mark_separator(std::size_t begin, std::size_t end) {
    for (std::size_t k = end; k < reached_.size(); ++k) state_[reached_[k]] = unreached;
    double count = 0;
    for (std::size_t k = begin; k < end; ++k) {
      bool touches = false;
      graph_.for_blocks(reached_[k], [&](std::span<const Index> columns, Index shift) {
        for (const Index column : columns) touches |= state_[column + shift] == unreached;
      });
      if (touches) state_[reached_[k]] = 0;
      count += touches ? 1 : 0;
    }
    return count;
  }

  const FieldGraph& graph_;
  std::vector<int> state_;
  std::vector<Index> part_;
  std::vector<Index> reached_;
  std::vector<std::size_t> level_starts_;  // In `reached_`, and then its size.
  int searches_ = 0;
  double around_ = 0;  // The rows of earlier separators that the last search met.
};

}  // namespace

FillEstimate fill_within(std::span<const DissectionLevel> levels, double part_rows) {
  FillEstimate sum;
  for (const auto& [rows, fill] : levels) {
    // The level that straddles the size counts in part, so that the sum has no jumps.
    const double share = rows > 0 ? std::clamp(1 + std::log2(part_rows / rows), 0.0, 1.0) : 1;
    sum = {sum.entries + share * fill.entries, sum.flops + share * fill.flops};
  }
  return sum;
}

std::vector<DissectionLevel> estimate_fill(const BlockSystem& system, std::span<const int> fields) {
  struct Estimate {
    Index rows;
    Offset entries;
    std::vector<DissectionLevel> levels;
  };
  const auto dissect = [&](const Estimate* earlier) {
    // A pattern that changes a little, as with contact or upwinding, has about the same fill.
    constexpr Offset a_little = 20;
    if (earlier != nullptr && earlier->rows == system.rows() &&
        a_little * std::abs(earlier->entries - system.entries()) <= system.entries())
      return *earlier;
    const FieldGraph graph(system, fields);
    return Estimate{system.rows(), system.entries(), SampledDissection(graph).run()};
  };
  const std::vector<double> which(fields.begin(), fields.end());
  return system.memo().answer([&] { return system.revised<Estimate>(dissect, which).levels; },
                              which);
}

}  // namespace unweave
