#include "strategies/src/partition/metis_graph.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include <fmt/core.h>
#include <metis.h>

#include "strategies/src/shared_state/metis_lock.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/framework/detail/native/csr_builder.hpp"

namespace unweave {
namespace {

/// The arguments of a call. All the arrays are ours, so METIS has nothing of its own to release.
struct MetisCall {
  explicit MetisCall(const Csr& graph) : nodes(graph.rows), result(graph.rows) {
    if (!std::in_range<idx_t>(graph.entries())) {
      throw LimitError(fmt::format("the graph has {} edges; this METIS takes {}-bit indices",
                                   graph.entries(), IDXTYPEWIDTH));
    }
    offsets.assign(graph.offsets.begin(), graph.offsets.end());
    neighbours.assign(graph.columns.begin(), graph.columns.end());
    METIS_SetDefaultOptions(options.data());
    options[METIS_OPTION_SEED] = 1;
  }

  std::vector<Index> checked(int status, std::string_view task) const {
    if (status != METIS_OK) {
      throw LimitError(fmt::format("METIS could not {} {} nodes: status {}{}", task, nodes, status,
                                   status == METIS_ERROR_MEMORY ? ", out of memory" : ""));
    }
    return {result.begin(), result.end()};
  }

  idx_t nodes;
  std::vector<idx_t> offsets;
  std::vector<idx_t> neighbours;
  std::vector<idx_t> result;
  std::array<idx_t, METIS_NOPTIONS> options{};
};

}  // namespace

Csr graph_of_nodes(const Csr& matrix, Index node_size) {
  const Index nodes = matrix.rows / node_size;
  const Csr transposed = transpose(matrix);
  return build_csr(nodes, nodes, [&] {
    return [&, known = std::vector<Index>(), more = std::vector<Index>()](Index node,
                                                                          RowSink& sink) mutable {
      known.clear();
      for (Index row = node * node_size; row < (node + 1) * node_size; ++row) {
        more.clear();
        std::ranges::set_union(matrix.columns_of(row), transposed.columns_of(row),
                               std::back_inserter(more));
        known.insert(known.end(), more.begin(), more.end());
        std::inplace_merge(known.begin(), known.end() - std::ssize(more), known.end());
      }
      Index last = -1;
      for (const Index column : known) {
        const Index other = node_size == 1 ? column : column / node_size;
        if (std::exchange(last, other) != other && other != node) sink.push(other, 1);
      }
    };
  });
}

std::vector<Index> metis_parts(const Csr& graph, int parts) {
  MetisCall call(graph);
  idx_t count = parts;
  idx_t constraints = 1;
  idx_t edges_cut = 0;
  // The manual advises recursive bisection for a few parts.
  const auto method = parts <= 8 ? METIS_PartGraphRecursive : METIS_PartGraphKway;
  const MetisLock lock;
  return call.checked(method(&call.nodes, &constraints, call.offsets.data(), call.neighbours.data(),
                             nullptr, nullptr, nullptr, &count, nullptr, nullptr,
                             call.options.data(), &edges_cut, call.result.data()),
                      "partition");
}

std::vector<Index> nested_dissection(const Csr& graph) {
  MetisCall call(graph);
  std::vector<idx_t> node_at(graph.rows);
  // More passes of refinement cost a third more time, for a twentieth less arithmetic.
  call.options[METIS_OPTION_NITER] = 2;
  // A dense row, such as a constraint on a mean, goes last instead of joining every separator.
  call.options[METIS_OPTION_PFACTOR] = 200;
  const MetisLock lock;
  return call.checked(
      METIS_NodeND(&call.nodes, call.offsets.data(), call.neighbours.data(), nullptr,
                   call.options.data(), node_at.data(), call.result.data()),
      "order");
}

}  // namespace unweave
