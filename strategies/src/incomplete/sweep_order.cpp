#include "strategies/src/incomplete/sweep_order.hpp"

#include <cmath>
#include <tuple>

#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/framework/detail/native/csr_builder.hpp"

namespace unweave {
namespace {

using RowList = Buffer<Index>;

/// Some rows, in subdomains and a separator. Every list is in the given order.
struct Dissection {
  std::vector<RowList> subdomains;
  RowList separator;
};

Offset sweep_work(const Csr& graph, const RowList& rows) {
  Offset work = 0;
  for (const Index row : rows) work += graph.length(row) + 1;
  return work;
}

/// The rows in the order in which they are dealt out to the subdomains.
struct RowSequence {
  RowList rows;
  std::vector<bool> starts_component;  ///< By row. Empty if the components are not known.
};

RowSequence breadth_first(const Csr& graph, const RowList& rows,
                          std::span<const Index> sources = {}) {
  std::vector<bool> starts_component(graph.rows, false);
  std::vector<char> waiting(graph.rows, 0);
  for (const Index row : rows) waiting[row] = 1;
  RowList queue;
  queue.reserve(rows.size());
  const auto visit = [&](Index row) {
    if (waiting[row] != 0) queue.push_back(row);
    waiting[row] = 0;
  };
  std::size_t next = 0;
  const auto spread = [&] {
    for (; next < queue.size(); ++next) std::ranges::for_each(graph.columns_of(queue[next]), visit);
  };
  std::ranges::for_each(sources, visit);
  spread();
  for (const Index root : rows) {
    starts_component[root] = waiting[root] != 0;
    visit(root);
    spread();
  }
  return {std::move(queue), std::move(starts_component)};
}

class Dissector {
 public:
  Dissector(const Csr& graph, const Csr* predecessors, std::span<const Index> place_of)
      : graph_(graph), predecessors_(predecessors), place_of_(place_of) {}

  /// Into as many subdomains, up to `threads`, as leave a small separator.
  Dissection operator()(RowList rows, int threads) const {
    constexpr Offset least_work = 32768;
    const Offset work = threads > 1 ? sweep_work(graph_, rows) : 0;
    RowSequence by_distance;
    for (int parts = std::min<Offset>(threads, work / least_work); parts > 1; parts /= 2) {
      // Most numberings follow the geometry, and a single cut through one needs no search.
      Dissection best = cut(rows, {rows}, work, parts);
      if (best.separator.size() > (parts == 2 ? rows.size() / 12 : 0)) {
        if (by_distance.rows.empty()) by_distance = breadth_first(graph_, rows);
        Dissection searched = cut(rows, by_distance, work, parts);
        if (searched.separator.size() < best.separator.size()) best = std::move(searched);
      }
      // Only two subdomains are free of cost: between more, separators slow the convergence.
      if (best.separator.size() <= rows.size() / (parts == 2 ? 4 : 8)) return best;
    }
    Dissection whole;
    whole.subdomains.push_back(std::move(rows));
    return whole;
  }

 private:
  /// Cuts `sequence`, a permutation of `rows`, into pieces of equal work. A cut waits a little
  /// for the end of a connected component, where it costs nothing.
  Dissection cut(const RowList& rows, const RowSequence& sequence, Offset work, int parts) const {
    Buffer<int> part_of(graph_.rows, -1);
    Offset done = 0;
    int part = 0;
    for (const Index row : sequence.rows) {
      const bool may_cut = sequence.starts_component.empty() || sequence.starts_component[row];
      if (done * parts >= work * (part + 1) + (may_cut ? 0 : work / 50)) ++part;
      part_of[row] = part;
      done += graph_.length(row) + 1;
    }
    std::vector<std::atomic<bool>> separates(graph_.rows);
    const auto mark = [&](Index k) {
      const Index row = rows[k];
      for (const Index column : graph_.columns_of(row)) {
        if (part_of[column] == part_of[row] || part_of[column] < 0) continue;
        separates[place_of_[row] > place_of_[column] ? row : column].store(
            true, std::memory_order_relaxed);
      }
    };
    parallel_for(static_cast<Index>(rows.size()), mark, row_cost(graph_));

    Dissection result{.subdomains = std::vector<RowList>(parts)};
    for (RowList& subdomain : result.subdomains) subdomain.reserve(rows.size() / parts);
    for (const Index row : rows) {
      if (predecessors_ != nullptr) {
        for (const Index earlier : predecessors_->columns_of(row)) {
          if (separates[earlier]) separates[row] = true;
        }
      }
      (separates[row] ? result.separator : result.subdomains[part_of[row]]).push_back(row);
    }
    return result;
  }

  const Csr& graph_;
  const Csr* predecessors_;
  std::span<const Index> place_of_;  // In the given order.
};

/// The sparse rows and the dense ones, each in the order of `sequence` or else in their own.
std::pair<RowList, RowList> sparse_and_dense(const Csr& graph, std::span<const Index> sequence) {
  std::pair<RowList, RowList> lists;
  lists.first.reserve(graph.rows);
  const Offset longest = longest_sparse_row(graph);
  for (Index place = 0; place < graph.rows; ++place) {
    const Index row = sequence.empty() ? place : sequence[place];
    (graph.length(row) > longest ? lists.second : lists.first).push_back(row);
  }
  return lists;
}

}  // namespace

Buffer<Index> reverse_cuthill_mckee(const Csr& graph, std::span<const Index> last) {
  auto [rows, dense] = sparse_and_dense(graph, {});
  // A search ends at a far end, where the next then starts.
  if (last.empty()) {
    rows = breadth_first(graph, rows).rows;
    std::ranges::reverse(rows);
  }
  rows = breadth_first(graph, rows, last).rows;
  std::ranges::reverse(rows);
  rows.insert(rows.end(), dense.begin(), dense.end());
  return rows;
}

void reorder_subdomains(std::span<const Index> sequence, SweepOrder& order) {
  std::vector<Index> next_step;
  Buffer<Index> subdomain_of(order.row_at.size());
  for (const SweepPhase& phase : order.phases) {
    for (const Subdomain& subdomain : phase) {
      for (Index step = subdomain.begin; step < subdomain.end; ++step)
        subdomain_of[order.row_at[step]] = static_cast<Index>(next_step.size());
      next_step.push_back(subdomain.begin);
    }
  }
  for (const Index row : sequence) {
    order.step_of[row] = next_step[subdomain_of[row]]++;
    order.row_at[order.step_of[row]] = row;
  }
}

SweepOrder sweep_order(const Csr& graph, int threads, const Csr* predecessors,
                       std::span<const Index> sequence) {
  if (predecessors != nullptr && predecessors->entries() == 0) predecessors = nullptr;
  SweepOrder order{.row_at = RowList(graph.rows), .step_of = RowList(graph.rows)};
  RowList pending;
  RowList dense;
  std::tie(pending, dense) = sparse_and_dense(graph, sequence);
  for (Index place = 0; place < std::ssize(pending); ++place) order.step_of[pending[place]] = place;
  const Dissector dissect(graph, predecessors, order.step_of);
  const auto sparse_rows = static_cast<Index>(pending.size());
  Index step = 0;
  while (!pending.empty()) {
    Dissection dissection = dissect(std::move(pending), threads);
    pending = std::move(dissection.separator);
    if (dissection.subdomains.size() > 1 && predecessors == nullptr) {
      std::reverse(dissection.subdomains.back().begin(), dissection.subdomains.back().end());
    }
    const Index phase_begin = step;
    const Index phase_end = sparse_rows - static_cast<Index>(pending.size());
    SweepPhase& phase = order.phases.emplace_back();
    for (const RowList& rows : dissection.subdomains) {
      if (rows.empty()) continue;
      std::copy(rows.begin(), rows.end(), order.row_at.begin() + step);
      phase.push_back({step, step + static_cast<Index>(rows.size()), phase_begin, phase_end});
      step = phase.back().end;
    }
  }
  if (!dense.empty()) {
    std::copy(dense.begin(), dense.end(), order.row_at.begin() + step);
    order.phases.push_back({{step, graph.rows, step, graph.rows}});
  }
  parallel_for(graph.rows, [&](Index at) { order.step_of[order.row_at[at]] = at; });
  return order;
}

Csr pivot_predecessors(const Csr& a) {
  const Vector diagonal = diagonal_of(a);
  return build_csr(a.rows, a.cols, [&] {
    return [&](Index i, RowSink& sink) {
      for (Offset k = a.offsets[i]; k < a.offsets[i + 1] && a.columns[k] < i; ++k) {
        const Index j = a.columns[k];
        if (std::abs(a.values[k] * a.at(j, i)) > std::abs(diagonal[i] * diagonal[j]))
          sink.push(j, 1);
      }
    };
  });
}

}  // namespace unweave
