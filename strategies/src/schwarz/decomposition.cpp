#include "strategies/src/schwarz/decomposition.hpp"

#include <algorithm>
#include <span>
#include <utility>

#include "strategies/src/partition/metis_graph.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/framework/detail/native/csr_builder.hpp"

namespace unweave::subdomain {
namespace {

class Grower {
 public:
  Grower(const Csr& graph, double overlap)
      : graph_(graph),
        overlap_(overlap),
        layer_of_(graph.rows, outside),
        height_(graph.rows, 0.0) {}

  /// The weights do not yet sum to 1.
  Subdomain grown(std::vector<Index> rows) {
    for (const Index row : rows) layer_of_[row] = 0;
    const double wanted = (1 + overlap_) * static_cast<double>(rows.size());
    const Offset longest = longest_sparse_row(graph_);
    int layers = 0;
    // It stops if half of another layer like the last would be too much.
    for (std::size_t begin = 0; begin < rows.size();) {
      const std::size_t end = rows.size();
      if (layers > 0 && static_cast<double>(3 * end - begin) > 2 * wanted) break;
      ++layers;
      for (; begin < end; ++begin) {
        if (graph_.length(rows[begin]) > longest) continue;
        for (const Index next : graph_.columns_of(rows[begin])) {
          if (layer_of_[next] != outside) continue;
          layer_of_[next] = layers;
          rows.push_back(next);
        }
      }
    }
    std::ranges::sort(rows);
    for (const Index row : rows) height_[row] = layers + 1 - std::exchange(layer_of_[row], outside);
    std::vector<double> weights = cutoff(rows);
    return {std::move(rows), std::move(weights)};
  }

 private:
  static constexpr int outside = -1;

  /// Enough to level the steps between ragged layers. Three times as many gain nothing.
  static constexpr int averaging_passes = 8;

  /// The square of the smoothed heights, which it clears. A coarse vector inherits the roughness of
  /// its weights, and bending or a constraint makes a kink as stiff as a step. So they must be
  /// smooth, and flat at the rim.
  std::vector<double> cutoff(std::span<const Index> rows) {
    std::vector<double> weights(rows.size());
    for (int pass = 0; pass < averaging_passes; ++pass) {
      std::ranges::transform(rows, weights.begin(), [&](Index row) {
        double sum = height_[row];
        for (const Index next : graph_.columns_of(row)) sum += height_[next];
        return sum / static_cast<double>(graph_.length(row) + 1);
      });
      for (std::size_t i = 0; i < rows.size(); ++i) height_[rows[i]] = weights[i];
    }
    for (const Index row : rows) height_[row] = 0;
    for (double& weight : weights) weight *= weight;
    return weights;
  }

  const Csr& graph_;
  double overlap_;
  std::vector<int> layer_of_;
  std::vector<double> height_;  // Falls over the layers of one subdomain, and is zero outside.
};

std::vector<Subdomain> parts_of(const Csr& graph, int part_rows) {
  const Index count = std::max(1, graph.rows / part_rows);
  const std::vector<Index> part_of =
      count > 1 && graph.entries() > 0 ? metis_parts(graph, count) : std::vector<Index>();
  std::vector<Subdomain> parts(count);
  for (Index row = 0; row < graph.rows; ++row)
    parts[part_of.empty() ? Offset{row} * count / graph.rows : part_of[row]].rows.push_back(row);
  std::erase_if(parts, [](const Subdomain& part) { return part.rows.empty(); });
  return parts;
}

Csr memberships_of(const std::vector<Subdomain>& subdomains, Index rows) {
  return transpose(build_csr(static_cast<Index>(subdomains.size()), rows, [&] {
    return [&](Index index, RowSink& sink) {
      double place = 0;
      for (const Index row : subdomains[index].rows) sink.push(row, place++);
    };
  }));
}

/// Greedily, each with the first colour that no neighbour has.
std::vector<std::vector<Index>> colours_of(const Csr& graph, const Decomposition& decomposition) {
  const auto count = static_cast<Index>(decomposition.subdomains.size());
  std::vector<std::vector<Index>> colours;
  std::vector<Index> colour_of(count, count);
  std::vector<Index> barred_for(count + 1, -1);
  std::vector<Index> seen_by(graph.rows, -1);
  for (Index index = 0; index < count; ++index) {
    const auto meet = [&](Index row) {
      if (std::exchange(seen_by[row], index) == index) return;
      for (const Index other : decomposition.memberships.columns_of(row))
        barred_for[colour_of[other]] = index;
    };
    for (const Index row : decomposition.subdomains[index].rows) {
      meet(row);
      std::ranges::for_each(graph.columns_of(row), meet);
    }
    Index colour = 0;
    while (barred_for[colour] == index) ++colour;
    if (colour == std::ssize(colours)) colours.emplace_back();
    colours[colour_of[index] = colour].push_back(index);
  }
  return colours;
}

}  // namespace

Decomposition decompose(const Csr& a, int part_rows, double overlap) {
  const Csr graph = graph_of_nodes(a, 1);
  Decomposition result{.subdomains = parts_of(graph, part_rows)};
  std::vector<Subdomain>& subdomains = result.subdomains;
  parallel_chunks(static_cast<Index>(subdomains.size()), 1, [&] {
    return [&, grower = Grower(graph, overlap)](Index index, Index /*end*/) mutable {
      subdomains[index] = grower.grown(std::move(subdomains[index].rows));
    };
  });
  result.memberships = memberships_of(subdomains, a.rows);
  parallel_for(a.rows, [&](Index row) {
    const Csr& memberships = result.memberships;
    const auto weight = [&](Offset k) -> double& {
      return subdomains[memberships.columns[k]].weights[static_cast<Index>(memberships.values[k])];
    };
    double sum = 0;
    for (Offset k = memberships.offsets[row]; k < memberships.offsets[row + 1]; ++k)
      sum += weight(k);
    for (Offset k = memberships.offsets[row]; k < memberships.offsets[row + 1]; ++k)
      weight(k) /= sum;
  });
  result.colours = colours_of(graph, result);
  return result;
}

}  // namespace unweave::subdomain
