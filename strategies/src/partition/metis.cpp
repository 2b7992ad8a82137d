#include <algorithm>
#include <array>
#include <utility>

#include <fmt/core.h>
#include <metis.h>

#include "framework/src/native/csr_algebra.hpp"
#include "framework/src/native/csr_builder.hpp"
#include "framework/src/system/block_algebra.hpp"
#include "strategies/src/shared_state/metis_lock.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/strategies/partition/partitions.hpp"

namespace unweave {
namespace {

/// The symmetric graph, without loops, of the nodes that `node_size` consecutive rows make.
Csr graph_of_nodes(const Csr& matrix, Index node_size) {
  const Index nodes = matrix.rows / node_size;
  const Csr directed = build_csr(nodes, nodes, [&] {
    return [&, neighbours = RowAccumulator(nodes)](Index node, RowSink& sink) mutable {
      const Offset end = matrix.offsets[(node + 1) * node_size];
      for (Offset k = matrix.offsets[node * node_size]; k < end; ++k) {
        const Index other = matrix.columns[k] / node_size;
        if (other != node) neighbours.add(other, 1);
      }
      neighbours.flush(sink);
    };
  });
  const Csr reversed = transpose(directed);
  return add(std::array{CsrTerm{1, &directed}, CsrTerm{1, &reversed}});
}

/// METIS's part of each node. All the arrays are ours, so there is nothing of its own to release.
std::vector<idx_t> cut_with_metis(const Csr& graph, idx_t parts) {
  if (!std::in_range<idx_t>(graph.entries())) {
    throw LimitError(fmt::format("the graph has {} edges; this METIS takes {}-bit indices",
                                 graph.entries(), IDXTYPEWIDTH));
  }
  std::vector<idx_t> offsets(graph.offsets.begin(), graph.offsets.end());
  std::vector<idx_t> neighbours(graph.columns.begin(), graph.columns.end());
  std::vector<idx_t> result(graph.rows);
  std::array<idx_t, METIS_NOPTIONS> options{};
  METIS_SetDefaultOptions(options.data());
  options[METIS_OPTION_SEED] = 1;
  idx_t nodes = graph.rows;
  idx_t constraints = 1;
  idx_t edges_cut = 0;
  // The manual advises recursive bisection for a few parts.
  const auto method = parts <= 8 ? METIS_PartGraphRecursive : METIS_PartGraphKway;

  const MetisLock lock;
  const int status =
      method(&nodes, &constraints, offsets.data(), neighbours.data(), nullptr, nullptr, nullptr,
             &parts, nullptr, nullptr, options.data(), &edges_cut, result.data());
  if (status != METIS_OK) {
    throw LimitError(fmt::format("METIS could not cut {} nodes into {} parts: status {}{}", nodes,
                                 parts, status,
                                 status == METIS_ERROR_MEMORY ? ", out of memory" : ""));
  }
  return result;
}

class Metis final : public Configured<Partition, MetisOptions> {
 public:
  using Configured::Configured;

  std::vector<int> parts(const Field& field, const Block& block) const override {
    const Index node_size = field.node_size();
    const Index nodes = field.size / node_size;
    const int count = std::min(options().parts, nodes);

    // METIS prints a complaint when a bisection leaves one side with no node.
    constexpr Index least_nodes_per_part = 4;
    std::vector<idx_t> of_node;
    if (count > 1 && nodes / count >= least_nodes_per_part && block.has_entries()) {
      const Csr graph = graph_of_nodes(base_matrix(block).local(), node_size);
      if (graph.entries() > 0) of_node = cut_with_metis(graph, count);
    }
    std::vector<int> result(field.size);
    for (Index row = 0; row < field.size; ++row) {
      const Index node = row / node_size;
      result[row] =
          static_cast<int>(of_node.empty() ? Offset{node} * count / nodes : of_node[node]);
    }
    return result;
  }
};

}  // namespace

void MetisOptions::declare(OptionList& list) {
  list.integer("parts", parts, {1}, "The parts to cut into, if there are as many nodes.");
}

PartitionPtr metis(MetisOptions options) { return std::make_shared<Metis>(options); }

}  // namespace unweave
