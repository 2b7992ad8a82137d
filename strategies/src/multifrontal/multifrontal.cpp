#include "strategies/src/multifrontal/multifrontal.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "strategies/src/multifrontal/assembler.hpp"

namespace unweave::multifrontal {
namespace {

/// The subtrees that threads take whole, the largest first. Each is a range of fronts.
std::vector<Interval> independent_subtrees(const AssemblyTree& tree) {
  // With a few for each thread they end together, and less than the least is not worth a thread.
  constexpr double per_thread = 3;
  constexpr double least_entries = 2e4;
  const int threads = thread_count();
  const auto is_small = [&](Index front) {
    return front >= 0 && tree.subtrees[front].flops * per_thread * threads <= tree.total.flops;
  };
  std::vector<Interval> subtrees;
  std::vector<Index> firsts(tree.front_count());
  std::iota(firsts.begin(), firsts.end(), 0);
  for (Index front = 0; front < tree.front_count() && threads > 1; ++front) {
    const Index parent = tree.parents[front];
    if (parent >= 0) firsts[parent] = std::min(firsts[parent], firsts[front]);
    if (is_small(front) && !is_small(parent) && tree.subtrees[front].entries >= least_entries)
      subtrees.push_back({firsts[front], front + 1});
  }
  std::ranges::stable_sort(subtrees, std::greater(),
                           [&](Interval fronts) { return tree.subtrees[fronts.end - 1].flops; });
  return subtrees;
}

}  // namespace

template <class Scalar, class Weight>
FrontalFactors<Weight> factorise(const Input& input, const AssemblyTree& tree) {
  using Worker = Assembler<Scalar, Weight>;
  const Source source(input, tree);
  const std::vector<Interval> subtrees = independent_subtrees(tree);
  const auto count = static_cast<Index>(subtrees.size());
  std::vector<Segment<Weight>> segments;
  double entries_above = tree.total.entries;
  for (const Interval fronts : subtrees) {
    segments.emplace_back(input.is_symmetric, tree.subtrees[fronts.end - 1].entries);
    entries_above -= tree.subtrees[fronts.end - 1].entries;
  }
  Segment<Weight>& above = segments.emplace_back(input.is_symmetric, entries_above);

  std::vector<typename Worker::Stack> roots(count);
  std::vector<PivotCounts> counts(count);
  parallel_chunks(count, 1, [&] {
    return [&, worker = Worker(source)](Index k, Index /*end*/) mutable {
      worker.run(subtrees[k], roots[k], segments[k], counts[k]);
      if (!roots[k].empty()) segments[k].share(roots[k].front().second);
    };
  });

  std::vector<Index> in_postorder(count);
  std::iota(in_postorder.begin(), in_postorder.end(), 0);
  std::ranges::sort(in_postorder, {}, [&](Index k) { return subtrees[k].begin; });
  Worker worker(source);
  typename Worker::Stack stack;
  PivotCounts total;
  Index next = 0;
  for (const Index k : in_postorder) {
    worker.run({std::exchange(next, subtrees[k].end), subtrees[k].begin}, stack, above, total);
    std::ranges::move(roots[k], std::back_inserter(stack));
    total.add_null(counts[k].null, counts[k].null_row);
    total.negative += counts[k].negative;
  }
  worker.run({next, tree.front_count()}, stack, above, total);
  return {std::move(segments), tree.nodes.rows, total};
}

#define UNWEAVE_INSTANTIATE(Scalar, Weight) \
  template FrontalFactors<Weight> factorise<Scalar, Weight>(const Input&, const AssemblyTree&)
UNWEAVE_INSTANTIATE(float, float);
UNWEAVE_INSTANTIATE(double, float);
UNWEAVE_INSTANTIATE(double, double);
UNWEAVE_INSTANTIATE(std::complex<float>, std::complex<float>);
UNWEAVE_INSTANTIATE(std::complex<double>, std::complex<double>);
#undef UNWEAVE_INSTANTIATE

}  // namespace unweave::multifrontal
