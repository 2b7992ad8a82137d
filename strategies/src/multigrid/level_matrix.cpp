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
  using Entry = ThreeLanes::Entry;

  NodeReader(const Csr& a, LevelMatrix<ThreeLanes>& result) : a_(a), result_(result) {}

  void operator()(Index node, Weights<ThreeLanes>::Writer& writer) {
    const Index first = node * Components;
    const Offset most = a_.offsets[first + Components] - a_.offsets[first];
    Entry* row = writer.open(most + 1);
    for (int lane = Components; lane < ThreeLanes::lanes; ++lane) record(node, lane, 0, 0);
    writer.close(node, is_blocked(first) ? read_blocks(node, row) : read_entries(node, row));
  }

 private:
  void record(Index node, int lane, double diagonal, double rounding) {
    result_.scale[Offset{node} * ThreeLanes::lanes + lane] = diagonal;
    result_.centre[Offset{node} * ThreeLanes::lanes + lane] = 1 + rounding;
  }

  /// Whether the entries to keep are where they would be if the rows were made of full blocks.
  bool is_blocked(Index first) const {
    const Index length = a_.length(first);
    if (length % Components != 0) return false;
    for (int lane = 1; lane < Components; ++lane) {
      if (a_.length(first + lane) != length) return false;
    }
    const Index* columns = a_.columns.data() + a_.offsets[first];
    std::uint32_t mismatch = 0;
    for (Index k = 0; k < length; k += Components) {
      __builtin_prefetch(columns + Components * (2 * length + k));
      mismatch |= static_cast<std::uint32_t>(columns[k]) % Components;
      for (int lane = 1; lane < Components; ++lane) {
        mismatch |= columns[lane * length + k + lane] ^ (columns[k] + lane);
      }
      // With ascending columns, a block that ends where it should has nothing else in it.
      for (int lane = 0; lane < Components; ++lane) {
        mismatch |= columns[lane * length + k + Components - 1] - columns[lane * length + k] -
                    (Components - 1);
      }
    }
    return mismatch == 0;
  }

  Index read_blocks(Index node, Entry* row) {
    const Index first = node * Components;
    const Index length = a_.length(first);
    const Index* columns = a_.columns.data() + a_.offsets[first];
    const double* values = a_.values.data() + a_.offsets[first];
    const Offset own = std::lower_bound(columns, columns + length, first) - columns;
    const bool has_diagonal = own < length && columns[own] == first;
    std::array<double, Components> diagonal{};
    std::array<double, Components> inverse{};
    std::array<double, Components> rounding{};
    for (int lane = 0; lane < Components && has_diagonal; ++lane) {
      diagonal[lane] = values[lane * length + own + lane];
      inverse[lane] = reciprocal_or_zero(diagonal[lane]);
    }
    Index count = 0;
    for (Index k = 0; k < length; k += Components) {
      __builtin_prefetch(values + Components * (2 * length + k));
      __builtin_prefetch(values + Components * (2 * length + k) + Components * Components / 2);
      if (k == own) continue;
      Entry entry{.weights = {}, .column = columns[k] / Components};
      double magnitude = 0;
      for (int lane = 0; lane < Components; ++lane) {
        const double ratio = values[lane * length + k + lane] * inverse[lane];
        entry.weights[lane] = rounded_coupling(ratio);
        rounding[lane] += ratio - entry.weights[lane];
        magnitude += std::abs(ratio);
      }
      row[count] = entry;
      count += magnitude > negligible_coupling ? 1 : 0;
    }
    for (int lane = 0; lane < Components; ++lane)
      record(node, lane, diagonal[lane], rounding[lane]);
    return count;
  }

  Index read_entries(Index node, Entry* row) {
    if (place_.empty()) place_.assign(a_.cols / Components, -1);
    Index count = 0;
    for (int lane = 0; lane < Components; ++lane) {
      const Index own = node * Components + lane;
      const double diagonal = a_.at(own, own);
      const double inverse = reciprocal_or_zero(diagonal);
      double rounding = 0;
      for (const Offset k : kept_of(own, lane)) {
        const double ratio = a_.values[k] * inverse;
        if (std::abs(ratio) <= negligible_coupling) continue;
        const Index neighbour = a_.columns[k] / Components;
        if (place_[neighbour] < 0) {
          place_[neighbour] = count;
          row[count++] = {.weights = {}, .column = neighbour};
        }
        const float weight = rounded_coupling(ratio);
        row[place_[neighbour]].weights[lane] = weight;
        rounding += ratio - weight;
      }
      record(node, lane, diagonal, rounding);
    }
    for (const Entry& entry : std::span(row, count)) place_[entry.column] = -1;
    return count;
  }

  /// The positions of a row's couplings to its own component, found without a branch.
  std::span<const Offset> kept_of(Index row, std::uint32_t lane) {
    if (std::ssize(kept_) < a_.length(row)) kept_.resize(a_.length(row));
    Offset* next = kept_.data();
    const Offset end = a_.offsets[row + 1];
    for (Offset k = a_.offsets[row]; k < end; ++k) {
      __builtin_prefetch(a_.values.data() + k + 256);
      const Index column = a_.columns[k];
      *next = k;
      next += static_cast<int>(static_cast<std::uint32_t>(column) % Components == lane) &
              static_cast<int>(column != row);
    }
    return {kept_.data(), next};
  }

  const Csr& a_;
  LevelMatrix<ThreeLanes>& result_;
  Buffer<Index> place_;  // Of each neighbour in the row being merged.
  Buffer<Offset> kept_;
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
