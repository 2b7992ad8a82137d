#include "strategies/src/incomplete/sweep_order.hpp"

#include <cmath>

#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/framework/detail/native/csr_builder.hpp"

namespace unweave {
namespace {

using RowList = Buffer<Index>;

/// Some rows, in subdomains and a separator. Every list ascends.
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

RowSequence breadth_first(const Csr& graph, const RowList& rows) {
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
  for (const Index root : rows) {
    starts_component[root] = waiting[root] != 0;
    for (visit(root); next < queue.size(); ++next) {
      for (const Index column : graph.columns_of(queue[next])) visit(column);
    }
  }
  return {std::move(queue), std::move(starts_component)};
}

class Dissector {
 public:
  Dissector(const Csr& graph, const Csr* predecessors)
      : graph_(graph), predecessors_(predecessors) {}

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
        separates[std::max(row, column)].store(true, std::memory_order_relaxed);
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
};

}  // namespace

SweepOrder sweep_order(const Csr& graph, int threads, const Csr* predecessors) {
  if (predecessors != nullptr && predecessors->entries() == 0) predecessors = nullptr;
  const Dissector dissect(graph, predecessors);
  SweepOrder order{.row_at = RowList(graph.rows), .step_of = RowList(graph.rows)};
  RowList pending;
  RowList dense;
  pending.reserve(graph.rows);
  const Offset longest = longest_sparse_row(graph);
  for (Index row = 0; row < graph.rows; ++row) {
    (graph.length(row) > longest ? dense : pending).push_back(row);
  }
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
