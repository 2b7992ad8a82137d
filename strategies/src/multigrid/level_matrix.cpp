#include "strategies/src/multigrid/level_matrix.hpp"

#include <atomic>
#include <cmath>

#include <fmt/format.h>

#include "strategies/src/multigrid/row_of_sums.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/core/prefetch.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"

namespace unweave::multigrid {
namespace {

/// Merges the rows of one node, which need not have the same pattern.
template <int Components>
class NodeReader {
 public:
  NodeReader(const Csr& a, LevelMatrix<ThreeLanes>& result)
      : a_(a), result_(result), merged_(a.cols / Components) {}

  void operator()(Index node, Weights<ThreeLanes>::Writer& writer) {
    const Index first = node * Components;
    const Offset entries = a_.offsets[first + Components] - a_.offsets[first];
    if (std::ssize(kept_) < entries) kept_.resize(entries);
    writer.close(node, merge(node, writer.open(entries)));
  }

 private:
  UNWEAVE_KERNEL Index merge(Index node, ThreeLanes::Entry* couplings) {
    Double4* const values = merged_.sums.data();
    Index* const seen = merged_.last_row.data();
    Index* next = merged_.columns.data();
    for (int lane = 0; lane < Components; ++lane) {
      const Index row = node * Components + lane;
      const Index* columns = a_.columns_of(row).data();
      const double* entries = a_.values_of(row).data();
      for (const Index k : within_component(row, lane)) {
        const auto neighbour = static_cast<Index>(static_cast<unsigned>(columns[k]) / Components);
        values[neighbour][lane] = entries[k];
        *next = neighbour;
        next += std::exchange(seen[neighbour], node) != node ? 1 : 0;
      }
    }
    merged_.count = next - merged_.columns.data();
    return normalise_row(merged_, node, result_, couplings);
  }

  /// Where in a row its own component is, found without a branch.
  std::span<const Index> within_component(Index row, int lane) {
    const auto columns = a_.columns_of(row);
    const auto length = static_cast<Index>(columns.size());
    for (Index k = 0; k < length; k += 8) {
      prefetch(a_.values_of(row).data(), k + 384);
      prefetch(columns.data(), k + 384);
    }
    const unsigned shift = Components - lane;
    Index* next = kept_.data();
#pragma GCC unroll 4
    for (Index k = 0; k < length; ++k) {
      *next = k;
      next += (columns[k] + shift) % Components == 0 ? 1 : 0;
    }
    return {kept_.data(), next};
  }

  const Csr& a_;
  LevelMatrix<ThreeLanes>& result_;
  RowOfSums<ThreeLanes> merged_;
  Buffer<Index> kept_;
};

template <int Components>
LevelMatrix<ThreeLanes> read_nodes(const Csr& a) {
  const Index nodes = a.rows / Components;
  const Offset unknowns = Offset{nodes} * ThreeLanes::lanes;
  LevelMatrix<ThreeLanes> result{.scale = Vector(unknowns), .centre = Vector(unknowns)};
  result.couplings =
      build_rows<ThreeLanes::Entry>(nodes, row_cost(a), Components * row_cost(a),
                                    [&] { return NodeReader<Components>(a, result); });
  return result;
}

}  // namespace

LevelMatrix<OneLane> level_matrix(const Csr& a, std::span<const int> labels) {
  LevelMatrix<OneLane> result{.scale = Vector(a.rows), .centre = Vector(a.rows)};
  const auto read_row = [&](Index row, auto& writer) {
    result.scale[row] = a.at(row, row);
    const double inverse = result.scale[row] == 0 ? 0 : 1 / result.scale[row];
    OneLane::Entry* entries = writer.open(a.length(row));
    Index count = 0;
    double rounding = 0;
    for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k) {
      const Index column = a.columns[k];
      if (column == row || (!labels.empty() && labels[column] != labels[row])) continue;
      const double ratio = a.values[k] * inverse;
      OneLane::store(entries[count], column, bounded_coupling(ratio));
      rounding += ratio - entries[count].weight;
      count += std::abs(ratio) > negligible_coupling ? 1 : 0;
    }
    result.centre[row] = 1 + rounding;
    writer.close(row, count);
  };
  result.couplings =
      build_rows<OneLane::Entry>(a.rows, row_cost(a), row_cost(a), [&] { return read_row; });
  return result;
}

LevelMatrix<ThreeLanes> level_matrix_in_lanes(const Csr& a, int components) {
  return components == 2 ? read_nodes<2>(a) : read_nodes<3>(a);
}

LevelMatrix<OneLane> within_labels(const LevelMatrix<OneLane>& a, std::span<const int> labels) {
  const auto filter_row = [&](Index row, auto& writer) {
    const auto source = a.couplings[row];
    OneLane::Entry* kept = writer.open(std::ssize(source));
    const auto alike = [&](OneLane::Entry entry) { return labels[entry.column] == labels[row]; };
    writer.close(row, std::copy_if(source.begin(), source.end(), kept, alike) - kept);
  };
  const Offset length = a.couplings.row_cost();
  return {build_rows<OneLane::Entry>(a.nodes(), length, length, [&] { return filter_row; }),
          a.scale, a.centre};
}

template <class Layout>
void require_diagonal(const LevelMatrix<Layout>& a, int components) {
  parallel_for(a.nodes(), [&](Index node) {
    for (int lane = 0; lane < components; ++lane) {
      const double diagonal = a.scale[Offset{node} * Layout::lanes + lane];
      if (!std::isnormal(diagonal)) {
        throw PivotError(
            fmt::format("row {} has {} on the diagonal; multigrid expects a finite non-zero there",
                        node * components + lane, diagonal));
      }
    }
  });
}

template <class Layout>
bool has_one_sign(const LevelMatrix<Layout>& a) {
  const auto has_coupled_row = [&](double sign) {
    std::atomic<bool> found = false;
    parallel_for(a.nodes(), [&](Index node) {
      for (int lane = 0; lane < Layout::lanes; ++lane) {
        if (sign * a.scale[Offset{node} * Layout::lanes + lane] <= 0 || found) continue;
        for (const auto& entry : a.couplings[node]) {
          if (Layout::lane(Layout::weight(entry), lane) != 0) found = true;
        }
      }
    });
    return found.load();
  };
  return !has_coupled_row(-1) || !has_coupled_row(1);
}

template void require_diagonal(const LevelMatrix<OneLane>&, int);
template void require_diagonal(const LevelMatrix<ThreeLanes>&, int);
template bool has_one_sign(const LevelMatrix<OneLane>&);
template bool has_one_sign(const LevelMatrix<ThreeLanes>&);

}  // namespace unweave::multigrid
