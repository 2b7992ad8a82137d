#include "unweave/strategies/multigrid/aggregation.hpp"

#include <cmath>

#include "strategies/src/multigrid/galerkin.hpp"
#include "strategies/src/multigrid/hierarchy.hpp"
#include "strategies/src/multigrid/smoothed_interpolation.hpp"
#include "strategies/src/multigrid/strength.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/framework/detail/work/work.hpp"

namespace unweave {
namespace multigrid {
namespace {

Nodes nodes_of(const Field& field) {
  Nodes nodes = nodes_of_sizes(Buffer<Index>(field.size / field.node_size(), field.node_size()));
  nodes.labels.assign(field.component_labels.begin(), field.component_labels.end());
  return nodes;
}

/// Whether, in most rows of a sample, the skew part is a sizeable share of the couplings. Smoothing
/// the interpolation of such a matrix gives coarse levels on which Gauss-Seidel diverges.
bool is_far_from_symmetric(const Csr& a) {
  const Index samples = std::min(a.rows, 200);
  Index skewed = 0;
  for (Index sample = 0; sample < samples; ++sample) {
    const auto row = static_cast<Index>(random_bits(0, sample) % a.rows);
    double difference = 0;
    double sum = 0;
    for (const Index column : a.columns_of(row)) {
      if (column == row) continue;
      const double there = a.at(row, column) * std::copysign(1, a.at(row, row));
      const double back = a.at(column, row) * std::copysign(1, a.at(column, column));
      difference += std::abs(there - back);
      sum += std::abs(there) + std::abs(back);
    }
    if (difference > 0.3 * sum) ++skewed;
  }
  return 2 * skewed > samples;
}

Weights<OneLane> weights_of(const Csr& a) {
  const auto convert = [&](Index row, Weights<OneLane>::Writer& writer) {
    OneLane::Entry* entry = writer.open(a.length(row));
    for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k) {
      OneLane::store(*entry++, a.columns[k], a.values[k]);
    }
    writer.close(row, a.length(row));
  };
  return build_rows<OneLane::Entry>(a.rows, row_cost(a), row_cost(a), [&] { return convert; });
}

/// P' A P with the rows of A signed, as in galerkin.hpp. It stays in double precision throughout,
/// because row sums alone would not preserve the other near-null vectors.
Csr coarse_matrix(Csr restriction, const Csr& a, ConstSpan diagonal, const Csr& interpolation) {
  Vector magnitudes(restriction.rows);
  const auto sign_row = [&](Index row) {
    magnitudes[row] = 0;
    for (Offset k = restriction.offsets[row]; k < restriction.offsets[row + 1]; ++k) {
      double& weight = restriction.values[k];
      magnitudes[row] += weight * weight * std::abs(diagonal[restriction.columns[k]]);
      if (diagonal[restriction.columns[k]] < 0) weight = -weight;
    }
  };
  parallel_for(restriction.rows, sign_row, row_cost(restriction));
  Csr coarse = multiply(restriction, multiply(a, interpolation));
  const auto clear_if_null = [&](Index row) {
    if (std::abs(coarse.at(row, row)) > null_tolerance * magnitudes[row]) return;
    std::fill_n(coarse.values.begin() + coarse.offsets[row], coarse.length(row), 0);
  };
  parallel_for(coarse.rows, clear_if_null);
  return coarse;
}

class SmoothedAggregation final : public Configured<InnerSolver, AggregationOptions> {
 public:
  using Configured::Configured;

  // Its denser levels cost about a solve more to build and to cycle over, and it seldom stalls.
  Cost cost(const BlockSystem& system, std::span<const int> fields) const override {
    Cost cost = cycle_cost(size_among(system, fields), usual_iterations);
    cost.iterations = usual_iterations;
    return cost;
  }

  OperatorPtr build(const Pivot& pivot, const Operator* /*previous*/, Notes& notes) const override {
    const Field& field = *pivot.field;
    const Csr* rows = &pivot.matrix->local();
    LevelMatrix<OneLane> a = level_matrix(*rows);
    require_diagonal(a, 1);
    auto hierarchy = std::make_shared<Hierarchy<OneLane>>(pivot.matrix, a, 1, options().cycles);
    Nodes nodes = nodes_of(field);
    Modes modes = near_null_space(field);
    Csr coarse;
    while (true) {
      if (rows->rows > 0 && rows->rows <= options().coarsest_size) {
        hierarchy->add_coarsest(CoarsestSolver<OneLane>(*rows));
        break;
      }
      hierarchy->add_level(a, options().sweeps);
      const Csr interpolation = coarsen(a, is_far_from_symmetric(*rows), nodes, modes);
      if (interpolation.cols == 0) break;
      Csr adjoint = transpose(interpolation);
      Weights<OneLane> weights = weights_of(adjoint);
      coarse = coarse_matrix(std::move(adjoint), *rows, a.scale, interpolation);
      rows = &coarse;
      LevelMatrix<OneLane> below = level_matrix(coarse);
      hierarchy->connect(std::make_shared<Weights<OneLane>>(weights_of(interpolation)),
                         restriction<OneLane>(std::move(weights), a.scale, below.scale));
      a = std::move(below);
    }
    if (field.components > 1 && field.near_null_space.empty() && !has_rotations(field)) {
      notes.emplace_back("without coordinates for each component, only constants are preserved");
    }
    notes.push_back(hierarchy->summary());
    return hierarchy;
  }

 private:
  /// The interpolation from the next level, to which it moves the nodes and the modes on. It has no
  /// columns if the level does not coarsen.
  Csr coarsen(const LevelMatrix<OneLane>& a, bool skew, Nodes& nodes, Modes& modes) const {
    const Vector free = free_unknowns(a);
    const Graph neighbours = strong_neighbours(a, free, nodes, options().threshold);
    const Aggregates aggregates = aggregates_of(neighbours);
    LocalBases bases = local_bases(modes, free, nodes, aggregates);
    if (!is_worth_a_level(bases.coarse_nodes.starts.back(), a.nodes())) return {};
    Csr interpolation =
        smoothed_interpolation({a, free, nodes, modes, neighbours, aggregates, bases},
                               skew ? 0 : interpolation_damping(a));
    nodes = std::move(bases.coarse_nodes);
    modes = std::move(bases.coarse_modes);
    return interpolation;
  }
};

}  // namespace
}  // namespace multigrid

void AggregationOptions::declare(OptionList& list) {
  multigrid::declare_cycle(list, cycles, sweeps);
  list.real("threshold", threshold, {0, 1},
            "A block is strong from this fraction of the largest in its rows.");
  list.integer("coarsest_size", coarsest_size, {1, 2000},
               "A level of at most this many rows is solved exactly.");
}

InnerSolverPtr aggregation(AggregationOptions options) {
  return std::make_shared<multigrid::SmoothedAggregation>(options);
}

}  // namespace unweave
