#include "strategies/src/multigrid/splitting.hpp"

#include <atomic>

#include "unweave/framework/detail/core/random.hpp"

namespace unweave::multigrid {
namespace {

// Not a char, whose stores could alias everything else.
enum class Role : std::int16_t { open, coarse, fine };

/// Nodes by priority, first come first served among equals. A node whose priority changes is
/// simply added again, so the caller must skip what is out of date.
class BucketQueue {
 public:
  void push(Index node, Index priority) {
    if (priority >= std::ssize(buckets_)) buckets_.resize(priority + 1);
    buckets_[priority].nodes.push_back(node);
    top_ = std::max(top_, priority);
  }

  /// A node and its priority, which is 0 once no positive one is left.
  std::pair<Index, Index> pop() {
    for (; top_ > 0; --top_) {
      Bucket& bucket = buckets_[top_];
      if (bucket.served < bucket.nodes.size()) return {bucket.nodes[bucket.served++], top_};
      bucket.nodes.clear();
      bucket.served = 0;
    }
    return {0, 0};
  }

 private:
  struct Bucket {
    std::vector<Index> nodes;
    std::size_t served = 0;
  };

  std::vector<Bucket> buckets_;
  Index top_ = 0;
};

class Splitter {
 public:
  explicit Splitter(const Graph& dependencies)
      : dependencies_(dependencies),
        dependants_(transposed(dependencies, dependencies.rows())),
        roles_(nodes()),
        chosen_(nodes()) {
    parallel_for(nodes(), [&](Index node) {
      const bool useless = dependencies_[node].empty() || dependants_[node].empty();
      roles_[node] = useless ? Role::fine : Role::open;
      chosen_[node] = 0;
    });
  }

  /// Decides all but the seams between the threads' rows.
  void choose_greedily() {
    // Seams spoil regular patterns, so small levels go without.
    constexpr Index least_nodes_per_part = 8192;
    const int parts = std::clamp(nodes() / least_nodes_per_part, 1, thread_count());
    const auto start = [&](int part) { return range_start(nodes(), parts, part); };
    parallel_tasks(parts, [&](int part) { greedy_pass(start(part), start(part + 1)); });
    parallel_tasks(parts, [&](int part) {
      const Index begin = start(part);
      const Index end = start(part + 1);
      const auto clashes = [&](Index other) {
        return other < begin && roles_[other] == Role::coarse;
      };
      for (Index node = begin; node < end; ++node) {
        if (roles_[node] == Role::coarse) chosen_[node] = !any(dependencies_[node], clashes);
      }
    });
    parallel_for(nodes(), [&](Index node) {
      if (!dependencies_[node].empty() && !dependants_[node].empty()) roles_[node] = Role::open;
    });
  }

  /// Decides the open nodes, in rounds that choose each one which outranks its open neighbours.
  void choose_independently() {
    while (settle()) {
      const auto compete = [&](Index node) {
        if (roles_[node] != Role::open) return;
        const auto own = rank(node);
        const auto wins = [&](Index other) {
          return roles_[other] == Role::open && rank(other) > own;
        };
        chosen_[node] = !any(dependencies_[node], wins) && !any(dependants_[node], wins);
      };
      parallel_for(nodes(), compete);
    }
  }

  Splitting numbered() const {
    Splitting result{.coarse_of = Buffer<Index>(nodes())};
    for (Index node = 0; node < nodes(); ++node) {
      result.coarse_of[node] = chosen_[node] != 0 ? result.coarse_nodes : -1;
      result.coarse_nodes += chosen_[node];
    }
    return result;
  }

 private:
  Index nodes() const { return dependencies_.rows(); }

  template <class Test>
  static bool any(std::span<const Index> nodes, const Test& test) {
    return std::any_of(nodes.begin(), nodes.end(), test);
  }

  std::pair<std::size_t, std::uint64_t> rank(Index node) const {
    return {dependants_[node].size(), random_bits(0, node)};
  }

  /// Makes the chosen nodes coarse and their dependants fine. Returns whether any is still open.
  bool settle() {
    std::atomic<bool> unfinished = false;
    parallel_ranges(nodes(), [&](Index begin, Index end) {
      bool open = false;
      for (Index node = begin; node < end; ++node) {
        if (roles_[node] != Role::open) continue;
        if (chosen_[node] != 0) {
          roles_[node] = Role::coarse;
        } else if (any(dependencies_[node], [&](Index other) { return chosen_[other] != 0; })) {
          roles_[node] = Role::fine;
        } else {
          open = true;
        }
      }
      if (open) unfinished = true;
    });
    return unfinished;
  }

  /// The first pass of Ruge and Stueben on a range of nodes. A node's priority counts its open
  /// dependants once and its fine ones twice, so the coarse set grows as a regular front.
  void greedy_pass(Index begin, Index end) {
    const auto is_open = [&](Index node) {
      return node >= begin && node < end && roles_[node] == Role::open;
    };
    Buffer<Index> priorities(end - begin);
    BucketQueue queue;
    for (Index node = begin; node < end; ++node) {
      priorities[node - begin] = static_cast<Index>(dependants_[node].size());
      if (is_open(node)) queue.push(node, priorities[node - begin]);
    }
    const auto adjust_dependencies = [&](Index node, Index change) {
      for (const Index other : dependencies_[node]) {
        if (is_open(other)) queue.push(other, priorities[other - begin] += change);
      }
    };
    std::vector<Index> made_fine;
    while (true) {
      const auto [node, priority] = queue.pop();
      if (priority == 0) break;
      if (!is_open(node) || priority != priorities[node - begin]) continue;
      roles_[node] = Role::coarse;
      made_fine.clear();
      for (const Index dependant : dependants_[node]) {
        if (!is_open(dependant)) continue;
        roles_[dependant] = Role::fine;
        made_fine.push_back(dependant);
      }
      for (const Index dependant : made_fine) adjust_dependencies(dependant, 1);
      adjust_dependencies(node, -1);
    }
  }

  const Graph& dependencies_;
  Graph dependants_;
  Buffer<Role> roles_;
  Buffer<std::int16_t> chosen_;  // Apart from the roles, so that a pass reads one and writes one.
};

}  // namespace

Splitting split(const Graph& dependencies, Coarsening coarsening) {
  Splitter splitter(dependencies);
  if (coarsening == Coarsening::hmis) splitter.choose_greedily();
  splitter.choose_independently();
  return splitter.numbered();
}

}  // namespace unweave::multigrid
