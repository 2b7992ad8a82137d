#include "strategies/src/multigrid/level_matrix.hpp"

#include <atomic>
#include <cmath>

#include <fmt/core.h>

#include "framework/src/native/csr_algebra.hpp"
#include "unweave/framework/core/error.hpp"

namespace unweave::multigrid {
namespace {

/// Couplings below this fraction of the diagonal are what cancellation left of a zero.
constexpr double negligible_coupling = 1e-14;

/// Keeps the ratio to a tiny diagonal entry, and sums of such ratios, finite in single precision.
constexpr double largest_coupling = 1e30;

double reciprocal_or_zero(double x) { return x == 0 ? 0 : 1 / x; }

float rounded_coupling(double ratio) {
  return static_cast<float>(std::min(std::max(ratio, -largest_coupling), largest_coupling));
}

/// Merges the rows of one node, which need not have the same pattern.
template <int Components>
class NodeReader {
 public:
  NodeReader(const Csr& a, LevelMatrix<ThreeLanes>& result)
      : a_(a), result_(result), place_(a.cols / Components, -1) {}

  void operator()(Index node, Weights<ThreeLanes>::Writer& writer) {
    const Index first = node * Components;
    ThreeLanes::Entry* row = writer.open(a_.offsets[first + Components] - a_.offsets[first]);
    Index count = 0;
    for (int lane = 0; lane < ThreeLanes::lanes; ++lane) {
      const Offset unknown = Offset{node} * ThreeLanes::lanes + lane;
      result_.scale[unknown] = 0;
      result_.centre[unknown] = 1;
      if (lane < Components) count = merge_lane(node, lane, row, count);
    }
    for (const auto& entry : std::span(row, count)) place_[entry.column] = -1;
    writer.close(node, count);
  }

 private:
  /// Returns the new length of the merged row.
  Index merge_lane(Index node, int lane, ThreeLanes::Entry* row, Index count) {
    const Index own = node * Components + lane;
    const Index* columns = a_.columns_of(own).data();
    const double* values = a_.values_of(own).data();
    const auto kept = within_component(own, lane);
    const auto at =
        std::find_if(kept.begin(), kept.end(), [&](Index k) { return columns[k] == own; });
    const double diagonal = at == kept.end() ? 0 : values[*at];
    const double inverse = reciprocal_or_zero(diagonal);
    double rounding = 0;
    for (const Index k : kept) {
      const double ratio = values[k] * inverse;
      if (columns[k] == own || std::abs(ratio) <= negligible_coupling) continue;
      const auto neighbour = static_cast<Index>(static_cast<unsigned>(columns[k]) / Components);
      if (place_[neighbour] < 0) {
        place_[neighbour] = count;
        ThreeLanes::store(row[count++], neighbour, Float4{});
      }
      const float weight = rounded_coupling(ratio);
      row[place_[neighbour]].weights[lane] = weight;
      rounding += ratio - weight;
    }
    result_.scale[Offset{node} * ThreeLanes::lanes + lane] = diagonal;
    result_.centre[Offset{node} * ThreeLanes::lanes + lane] += rounding;
    return count;
  }

  /// Where in a row its own component is, found without a branch.
  std::span<const Index> within_component(Index row, int lane) {
    const auto columns = a_.columns_of(row);
    const auto length = static_cast<Index>(columns.size());
    if (std::ssize(kept_) < length) kept_.resize(length);
    for (Index k = 0; k < length; k += 8) {
      __builtin_prefetch(a_.values_of(row).data() + k + 384);
      __builtin_prefetch(columns.data() + k + 384);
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
  Buffer<Index> place_;  // Of each neighbour in the row being merged.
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
    const double inverse = reciprocal_or_zero(result.scale[row]);
    OneLane::Entry* entries = writer.open(a.length(row));
    Index count = 0;
    double rounding = 0;
    for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k) {
      const Index column = a.columns[k];
      if (column == row || (!labels.empty() && labels[column] != labels[row])) continue;
      const double ratio = a.values[k] * inverse;
      entries[count] = {rounded_coupling(ratio), column};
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
