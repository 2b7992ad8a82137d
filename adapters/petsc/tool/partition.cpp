#include "adapters/petsc/tool/partition.hpp"

#include <algorithm>
#include <map>
#include <optional>

#include <dlfcn.h>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/preparation/components.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"
#include "unweave/strategies/detail/analysis/traits.hpp"
#include "unweave/strategies/partition/partitions.hpp"

namespace unweave::petsc {
namespace {

/// The vertex of each row of each field.
struct Vertices {
  std::vector<std::vector<Index>> of_row;
  Index count = 0;
};

/// The block of each row, if the matrix has only small blocks of consecutive rows, and not all of
/// them single.
std::optional<std::vector<Index>> small_diagonal_blocks(const Backend& backend, const Block& block,
                                                        Index rows) {
  constexpr Index largest = 32;
  Vector continues(rows, 0.0);  // 1 for a row in the same block as the one before.
  bool is_wide = false;
  if (block) {
    const Csr& a = base_matrix(block).local();
    for (Index row = 0; row < rows && !is_wide; ++row) {
      if (a.length(row) == 0) continue;
      const Index first = std::min(row, a.columns_of(row).front());
      const Index last = std::max(row, a.columns_of(row).back());
      is_wide = last - first >= largest;
      std::fill(continues.begin() + first + 1, continues.begin() + last + 1, 1.0);
    }
  }
  if (anywhere(backend, is_wide)) return std::nullopt;
  backend.reduce_max(continues);
  std::vector<Index> blocks(rows, 0);
  for (Index row = 1; row < rows; ++row) {
    blocks[row] = blocks[row - 1] + (continues[row] > 0 ? 0 : 1);
    if (row >= largest && blocks[row] == blocks[row - largest]) return std::nullopt;
  }
  if (blocks.back() == rows - 1) return std::nullopt;
  return blocks;
}

Vertices vertices_of(const Backend& backend, const BlockSystem& shares) {
  Vertices vertices;
  std::map<Index, Index> first_by_count;
  for (int index = 0; index < shares.field_count(); ++index) {
    const Field& field = shares.field(index);
    std::vector<Index>& nodes = vertices.of_row.emplace_back(field.size);
    for (Index row = 0; row < field.size; ++row) nodes[row] = row / field.node_size();
    if (field.components == 1) {
      if (auto blocks = small_diagonal_blocks(backend, shares.block(index, index), field.size))
        nodes = std::move(*blocks);
    }
    const auto [entry, is_new] = first_by_count.try_emplace(nodes.back() + 1, vertices.count);
    if (is_new) vertices.count += entry->first;
    for (Index& node : nodes) node += entry->second;
  }
  return vertices;
}

/// This process's range of rows of the symmetric graph, and in `weights` its part of the entries of
/// each vertex.
Csr graph_of(const Team& team, const BlockSystem& shares, const Vertices& vertices,
             const std::vector<Index>& starts, Span weights) {
  std::vector<std::vector<Triplet>> lists(team.size());
  const auto send = [&](Index from, Index to) {
    const auto start = std::upper_bound(starts.begin(), starts.end(), from) - 1;
    lists[start - starts.begin()].push_back({from - *start, to, 1});
  };
  std::vector<Index> last_seen(vertices.count, -1);
  for (int i = 0; i < shares.field_count(); ++i) {
    for (int j = 0; j < shares.field_count(); ++j) {
      const Block& block = shares.block(i, j);
      if (!block) continue;
      const Csr& a = base_matrix(block).local();
      const std::vector<Index>& of_row = vertices.of_row[block.is_transposed() ? j : i];
      const std::vector<Index>& of_column = vertices.of_row[block.is_transposed() ? i : j];
      for (Index row = 0; row < a.rows; ++row) {
        const Index from = of_row[row];
        weights[from] += a.length(row);
        for (const Index column : a.columns_of(row)) {
          const Index to = of_column[column];
          if (to == from || std::exchange(last_seen[to], from) == from) continue;
          send(from, to);
          send(to, from);
        }
      }
    }
  }
  const std::vector<Triplet> edges = team.exchange(std::move(lists));
  return csr_from_triplets(starts[team.rank() + 1] - starts[team.rank()], vertices.count, edges);
}

/// An array that PETSc is to free.
template <class Values>
PetscInt* given_to_petsc(const Values& values) {
  PetscInt* array = nullptr;
  check(PetscMalloc1(values.size() + 1, &array));
  std::copy(values.begin(), values.end(), array);
  return array;
}

/// The part of each vertex in this process's range of the graph.
void cut_graph(const Team& team, const Csr& graph, ConstSpan weights, Span parts) {
  MPI_Comm comm = team.meet();
  Owned<Mat> adjacency;
  check(MatCreateMPIAdj(comm, graph.rows, graph.cols, given_to_petsc(graph.offsets),
                        given_to_petsc(graph.columns), nullptr, adjacency.out()));
  Owned<MatPartitioning> partitioning;
  check(MatPartitioningCreate(comm, partitioning.out()));
  check(PetscObjectSetOptionsPrefix(partitioning.object(), "unweave_"));
  check(MatPartitioningSetAdjacency(partitioning, adjacency));
  check(MatPartitioningSetVertexWeights(partitioning, given_to_petsc(weights)));
#if defined(PETSC_HAVE_PTSCOTCH)
  check(MatPartitioningSetType(partitioning, MATPARTITIONINGPTSCOTCH));
#endif
  check(MatPartitioningSetFromOptions(partitioning));
  Owned<IS> result;
  check(MatPartitioningApply(partitioning, result.out()));
  const PetscInt* found = nullptr;
  check(ISGetIndices(result, &found));
  std::copy_n(found, graph.rows, parts.begin());
  check(ISRestoreIndices(result, &found));
}

/// Whether the user has named a partitioner of PETSc's, or its PT-Scotch works. PETSc hands that
/// its own indices, and Debian's 64-bit PETSc links a 32-bit PT-Scotch.
bool has_parallel_partitioner() {
  PetscBool is_named = PETSC_FALSE;
  check(PetscOptionsHasName(nullptr, "unweave_", "-mat_partitioning_type", &is_named));
  if (is_named == PETSC_TRUE) return true;
#if defined(PETSC_HAVE_PTSCOTCH)
  const auto index_bytes = reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, "SCOTCH_numSizeof"));
  return index_bytes == nullptr || index_bytes() == sizeof(PetscInt);
#else
  return false;
#endif
}

/// The part of every vertex.
Vector parts_of(const PetscBackend& backend, const BlockSystem& shares, const Vertices& vertices) {
  const int processes = backend.processes();
  constexpr Offset least_per_process = 8;
  if (processes == 1 || vertices.count < least_per_process * processes) {
    return tabulate(vertices.count,
                    [&](Index k) -> Offset { return Offset{k} * processes / vertices.count; });
  }
  // Otherwise the first process gets the whole graph, for METIS.
  const bool is_parallel = has_parallel_partitioner();
  std::vector<Index> starts(processes + 1, 0);
  for (int k = 1; k <= processes; ++k)
    starts[k] = is_parallel ? range_start(vertices.count, processes, k) : vertices.count;
  Vector weights(vertices.count, 0.0);
  const Csr graph = graph_of(backend.team(), shares, vertices, starts, weights);
  backend.reduce_sum(weights);
  // In units of eight entries, so that their sum stays an int.
  assign(weights, [&](Index k) { return 1 + weights[k] / 8; });
  Vector parts(vertices.count, 0.0);
  const Index first = starts[backend.process()];
  if (is_parallel) {
    cut_graph(backend.team(), graph, Span(weights).subspan(first, graph.rows),
              Span(parts).subspan(first, graph.rows));
  } else if (graph.rows > 0) {
    const Field all{.name = "vertices", .size = graph.rows};
    std::ranges::copy(metis({.parts = processes})->parts(all, make_matrix(graph)), parts.begin());
  }
  backend.reduce_sum(parts);
  return parts;
}

}  // namespace

void discover_nodes(const PetscBackend& backend, BlockSystem& shares) {
  for (int index = 0; index < shares.field_count(); ++index) {
    Field field = shares.field(index);
    if (field.components > 1 || field.dimension > 0) continue;
    // The process with most of the block's entries decides.
    const Block& block = shares.block(index, index);
    const double entries = block ? static_cast<double>(block.base()->entries()) : 0;
    double most = entries;
    backend.reduce_max({&most, 1});
    std::optional<Components> found;
    if (block && entries == most && zero_sum_share(block) > 0)
      found = find_regular_components(base_matrix(block));
    std::array verdict = {found ? 1.0 * found->count : 1.0,
                          found && !found->labels.empty() ? 1.0 : 0.0};
    backend.reduce_max(verdict);
    field.components = static_cast<int>(verdict[0]);
    for (Index row = 0; verdict[1] > 0 && row < field.size; ++row) {
      field.component_labels.push_back(row / (field.size / field.components));
    }
    shares.describe(std::move(field));
  }
}

std::vector<std::vector<int>> partition_rows(const PetscBackend& backend,
                                             const BlockSystem& shares) {
  Vertices vertices = vertices_of(backend, shares);
  const Vector parts = parts_of(backend, shares, vertices);
  for (std::vector<Index>& rows : vertices.of_row) {
    for (Index& vertex : rows) vertex = static_cast<Index>(parts[vertex]);
  }
  return std::move(vertices.of_row);
}

}  // namespace unweave::petsc
