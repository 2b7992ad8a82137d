#include <algorithm>

#include "strategies/src/partition/metis_graph.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"
#include "unweave/strategies/partition/partitions.hpp"

namespace unweave {
namespace {

class Metis final : public Configured<Partition, MetisOptions> {
 public:
  using Configured::Configured;

  std::vector<int> parts(const Field& field, const Block& block) const override {
    const Index node_size = field.node_size();
    const Index nodes = field.size / node_size;
    const int count = std::min(options().parts, nodes);

    // METIS prints a complaint when a bisection leaves one side with no node.
    constexpr Index least_nodes_per_part = 4;
    std::vector<Index> of_node;
    if (count > 1 && nodes / count >= least_nodes_per_part && block.has_entries()) {
      const Csr graph = graph_of_nodes(base_matrix(block).local(), node_size);
      if (graph.entries() > 0) of_node = metis_parts(graph, count);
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
