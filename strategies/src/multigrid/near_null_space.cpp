#include "strategies/src/multigrid/near_null_space.hpp"

#include <cmath>

namespace unweave::multigrid {
namespace {

/// Orthonormalises the modes on some rows by Gram-Schmidt, twice over. Fills those rows of `basis`,
/// and the rows from `first` of R and of the combinations. Returns how many columns there are.
int orthonormalise(const Modes& modes, std::span<const Index> rows, Modes& basis, Modes& r,
                   Modes& combinations, Offset first) {
  constexpr double dependent = 1e-9;
  const auto dot = [&](int i, int j) {
    double sum = 0;
    for (const Index row : rows) sum += basis[row][i] * basis[row][j];
    return sum;
  };
  int rank = 0;
  for (int mode = 0; mode < modes.count; ++mode) {
    const Span combination = combinations[first + rank];
    for (int k = 0; k < modes.count; ++k) combination[k] = k == mode ? 1 : 0;
    for (const Index row : rows) basis[row][rank] = modes[row][mode];
    const double original = std::sqrt(dot(rank, rank));
    for (int step = 0; step < 2 * rank; ++step) {
      const int earlier = step % rank;
      const double part = dot(earlier, rank);
      r[first + earlier][mode] += part;
      for (const Index row : rows) basis[row][rank] -= part * basis[row][earlier];
      for (int k = 0; k < mode; ++k) combination[k] -= part * combinations[first + earlier][k];
    }
    const double remaining = std::sqrt(dot(rank, rank));
    if (remaining <= dependent * original) continue;
    r[first + rank][mode] = remaining;
    for (const Index row : rows) basis[row][rank] /= remaining;
    for (double& coefficient : combination) coefficient /= remaining;
    ++rank;
  }
  return rank;
}

}  // namespace

bool has_rotations(const Field& field) {
  return field.near_null_space.empty() && field.dimension > 1 &&
         field.dimension == field.components;
}

Modes near_null_space(const Field& field) {
  if (const auto& given = field.near_null_space; !given.empty()) {
    Modes modes(field.size, static_cast<int>(given.size()));
    parallel_for(field.size, [&](Index row) {
      for (int mode = 0; mode < modes.count; ++mode) modes[row][mode] = given[mode][row];
    });
    return modes;
  }
  const int axes = has_rotations(field) ? field.dimension : 0;
  Modes modes(field.size, field.components + axes * (axes - 1) / 2);
  parallel_for(field.size, [&](Index row) {
    // From the first node, since a distant origin would make rotations look like translations.
    const auto position = [&](int axis) {
      return field.coordinates[Offset{row} / field.node_size() * axes + axis] -
             field.coordinates[axis];
    };
    const int component = field.component_of(row);
    modes[row][component] = 1;
    int mode = field.components;
    for (int from = 0; from < axes; ++from) {
      for (int to = from + 1; to < axes; ++to, ++mode) {
        if (component == from) modes[row][mode] = -position(to);
        if (component == to) modes[row][mode] = position(from);
      }
    }
  });
  return modes;
}

LocalBases local_bases(const Modes& modes, ConstSpan free, const Nodes& nodes,
                       const Aggregates& aggregates) {
  const Index count = aggregates.members.rows();
  const Offset width = modes.count;
  Modes basis(std::ssize(free), modes.count);
  Modes r(count * width, modes.count);
  Modes combinations(count * width, modes.count);
  Buffer<Index> ranks(count);
  parallel_chunks(count, 256, [&] {
    return [&, rows = std::vector<Index>()](Index begin, Index end) mutable {
      for (Index aggregate = begin; aggregate < end; ++aggregate) {
        rows.clear();
        for (const Index node : aggregates.members[aggregate]) {
          for (Index row = nodes.starts[node]; row < nodes.starts[node + 1]; ++row) {
            if (free[row] != 0) rows.push_back(row);
          }
        }
        ranks[aggregate] = orthonormalise(modes, rows, basis, r, combinations, aggregate * width);
      }
    };
  });

  Nodes coarse = nodes_of_sizes(ranks);
  for (Index aggregate = 0; aggregate < count && !nodes.labels.empty(); ++aggregate) {
    coarse.labels.push_back(nodes.labels[aggregates.members[aggregate].front()]);
  }
  const auto without_gaps = [&](const Modes& padded) {
    Modes packed(coarse.starts.back(), modes.count);
    parallel_for(count, [&](Index aggregate) {
      std::copy_n(padded[aggregate * width].data(), ranks[aggregate] * width,
                  packed.values.data() + coarse.starts[aggregate] * width);
    });
    return packed;
  };
  return {coarse, without_gaps(r), std::move(basis), without_gaps(combinations)};
}

}  // namespace unweave::multigrid
