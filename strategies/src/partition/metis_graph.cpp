#include "strategies/src/partition/metis_graph.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include <fmt/format.h>
#include <metis.h>

#include "strategies/src/shared_state/metis_lock.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/framework/detail/native/csr_builder.hpp"

namespace unweave {
namespace {

/// METIS has the same symbols whatever the width of its indices, so a host such as a 64-bit PETSc
/// may have loaded another build than the one whose header we saw. The options that it fills tell.
bool has_wide_indices() {
  static const bool is_wide = [] {
    std::array<std::int64_t, METIS_NOPTIONS> options{};
    METIS_SetDefaultOptions(reinterpret_cast<idx_t*>(options.data()));
    return options.back() != 0;
  }();
  return is_wide;
}

/// The calls, with indices of one width. All the arrays are ours, so METIS has nothing of its own
/// to release.
template <class Integer>
class MetisCall {
 public:
  explicit MetisCall(const Csr& graph) : nodes_(graph.rows), result_(graph.rows) {
    if (!std::in_range<Integer>(graph.entries())) {
      throw LimitError(fmt::format("the graph has {} edges; this METIS takes {}-bit indices",
                                   graph.entries(), 8 * sizeof(Integer)));
    }
    offsets_.assign(graph.offsets.begin(), graph.offsets.end());
    neighbours_.assign(graph.columns.begin(), graph.columns.end());
    METIS_SetDefaultOptions(pass(options_.data()));
    options_[METIS_OPTION_SEED] = 1;
  }

  std::vector<Index> partition(Integer parts) {
    Integer constraints = 1;
    Integer edges_cut = 0;
    // The manual advises recursive bisection for a few parts.
    const auto method = parts <= 8 ? METIS_PartGraphRecursive : METIS_PartGraphKway;
    const MetisLock lock;
    return checked(
        method(pass(&nodes_), pass(&constraints), pass(offsets_.data()), pass(neighbours_.data()),
               nullptr, nullptr, nullptr, pass(&parts), nullptr, nullptr, pass(options_.data()),
               pass(&edges_cut), pass(result_.data())),
        "partition");
  }

  std::vector<Index> order(std::span<const Index> sizes) {
    std::vector<Integer> weights(sizes.begin(), sizes.end());
    std::vector<Integer> place_of(nodes_);
    options_[METIS_OPTION_COMPRESS] = 0;  // Like rows are one node already.
    // More passes of refinement cost a third more time, for a twentieth less arithmetic.
    options_[METIS_OPTION_NITER] = 2;
    // A dense row, such as a constraint on a mean, goes last instead of joining every separator.
    options_[METIS_OPTION_PFACTOR] = 200;
    const MetisLock lock;
    return checked(METIS_NodeND(pass(&nodes_), pass(offsets_.data()), pass(neighbours_.data()),
                                pass(weights.data()), pass(options_.data()), pass(result_.data()),
                                pass(place_of.data())),
                   "order");
  }

 private:
  static idx_t* pass(Integer* values) { return reinterpret_cast<idx_t*>(values); }

  std::vector<Index> checked(int status, std::string_view task) const {
    if (status != METIS_OK) {
      throw LimitError(fmt::format("METIS could not {} {} nodes: status {}{}", task, nodes_, status,
                                   status == METIS_ERROR_MEMORY ? ", out of memory" : ""));
    }
    return {result_.begin(), result_.end()};
  }

  Integer nodes_;
  std::vector<Integer> offsets_;
  std::vector<Integer> neighbours_;
  std::vector<Integer> result_;
  std::array<Integer, METIS_NOPTIONS> options_{};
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
  return has_wide_indices() ? MetisCall<std::int64_t>(graph).partition(parts)
                            : MetisCall<std::int32_t>(graph).partition(parts);
}

std::vector<Index> nested_dissection(const Csr& graph, std::span<const Index> sizes) {
  return has_wide_indices() ? MetisCall<std::int64_t>(graph).order(sizes)
                            : MetisCall<std::int32_t>(graph).order(sizes);
}

}  // namespace unweave
