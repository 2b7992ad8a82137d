// Couplings that no local Schur complement follows, as the automatic recipe meets them.

#include <algorithm>
#include <cmath>

#include <gtest/gtest.h>

#include "bench/support/model_problems.hpp"
#include "tests/adapters/bare_system.hpp"
#include "tests/support/matrices.hpp"
#include "unweave/framework/detail/core/parallel.hpp"
#include "unweave/physics/recipes/named.hpp"

namespace unweave::test {
namespace {

/// Of a solve by the first candidate, whose last stage must have this solver.
Report solved_by(std::string_view type, const BareSystem& bare) {
  Choice choice = named_recipe("auto", bare.system(), {}, {.allow_direct = false});
  EXPECT_EQ(choice.recipe.stages.back().inner->type(), type);
  choice.fallbacks.clear();
  const AutomaticOutcome outcome = solve_choice(choice.described(bare.system()), choice);
  EXPECT_TRUE(outcome.report.converged) << outcome.notes();
  EXPECT_LT(outcome.error, 1e-5);
  return outcome.report;
}

int monolithic_iterations(const BareSystem& bare) {
  return solved_by("monolithic", bare).iterations;
}

TEST(HardFlow, TakesFewIterationsAtAnySizeWithConvectionOrDrag) {
  for (const auto& [reynolds, drag] : {std::pair{300.0, 0.0}, std::pair{0.0, 1e8}}) {
    const int small = monolithic_iterations(stripped(model::enclosed_flow(2, 32, reynolds, drag)));
    const int large = monolithic_iterations(stripped(model::enclosed_flow(2, 96, reynolds, drag)));
    EXPECT_LT(large, 30) << reynolds;
    EXPECT_LT(large, 1.5 * small + 5) << reynolds;
  }
}

TEST(HardFlow, DependsLittleOnUnitsTheOrderOfRowsAndThreads) {
  const BareSystem flow = stripped(model::enclosed_flow(2, 96, 300, 0));
  const int iterations = monolithic_iterations(flow);
  EXPECT_NEAR(monolithic_iterations(with_other_units(flow)), iterations, 3);
  EXPECT_NEAR(monolithic_iterations(with_shuffled_rows(flow)), iterations, 6);
  const ThreadScope four(4);
  EXPECT_NEAR(monolithic_iterations(flow), iterations, 5);
}

TEST(HardFlow, KeepsADenseConstraintOnEveryLevel) {
  BareSystem flow = stripped(model::enclosed_flow(2, 64, 300, 0));
  const int iterations = monolithic_iterations(flow);
  // It fixes the mean of the velocities.
  std::vector<Triplet> entries = triplets_of(flow.matrix);
  const Index last = flow.matrix.rows;
  for (Index row = 0; row < last; ++row) {
    if (flow.labels.names[flow.labels.of_row[row]] == "v" && flow.matrix.length(row) > 1)
      entries.insert(entries.end(), {{last, row, 1}, {row, last, 1}});
  }
  flow.matrix = csr_from_triplets(last + 1, last + 1, entries);
  flow.labels.of_row.push_back(static_cast<int>(flow.labels.names.size()));
  flow.labels.names.emplace_back("mean");
  EXPECT_LT(monolithic_iterations(flow), 2 * iterations + 5);
}

/// A solute "a" on an n x n grid, and a sorbed one "b" near their equilibrium. The rates vary over
/// decades, and act through the consistent mass matrix of linear elements.
BareSystem sorption(Index n) {
  const Index size = n * n;
  std::vector<Triplet> entries;
  for (const auto& [i, j, value] : triplets_of(laplacian({n, n, 1}))) {
    const double mass = i == j ? 0.6 : 0.1;
    const double x = static_cast<double>(i % n + j % n) / (2 * n);
    const double on = 1e6 * mass * std::exp(3 * x);
    const double off = 1e4 * mass * std::exp(9 * x);
    entries.insert(entries.end(), {{i, j, mass + 30 * value + on},
                                   {i, size + j, -off},
                                   {size + i, j, -on},
                                   {size + i, size + j, mass + off}});
  }
  return bare_from_entries(entries, {size, size});
}

TEST(FastReactions, AreDecoupledBeforeTheIteration) {
  for (const Index n : {75, 120}) EXPECT_LE(solved_by("cpr", sorption(n)).iterations, 6) << n;
}

/// A rock "a" that a fracture "b" cuts in two, and the fluxes "c" between them on either side.
BareSystem fractured_rock(Index n, double conductance) {
  const Index rock = n * n;
  std::vector<Triplet> entries;
  const auto join = [&](Index i, Index j, double value) {
    entries.insert(entries.end(), {{i, i, value}, {i, j, -value}, {j, j, value}, {j, i, -value}});
  };
  for (Index cell = 0; cell < rock; ++cell) {
    if (cell % n + 1 < n && cell % n + 1 != n / 2) join(cell, cell + 1, 1);
    if (cell + n < rock) join(cell, cell + n, 1);
    if (cell % n == 0) entries.push_back({cell, cell, 2});
  }
  for (Index k = 0; k < 2 * n; ++k) {
    const Index flux = rock + n + k;
    const Index cell = k / 2 * n + n / 2 - k % 2;
    const Index crack = rock + k / 2;
    if (k + 1 < n) join(rock + k, rock + k + 1, conductance);
    entries.insert(entries.end(), {{flux, flux, 1e-2},
                                   {flux, cell, -1},
                                   {flux, crack, 1},
                                   {cell, flux, 1},
                                   {crack, flux, -1}});
  }
  return bare_from_entries(entries, {rock, n, 2 * n});
}

TEST(Mortars, LeaveOnePotentialOnceTheyAreCondensed) {
  for (const Index n : {100, 200}) {
    const BareSystem bare = fractured_rock(n, 1e6);
    const Recipe recipe = named_recipe("auto", bare.system(), {}, {.allow_direct = false}).recipe;
    EXPECT_EQ(recipe.stages.back().fields.size(), 2U);
    const Report report = solved_by("amg", bare);
    EXPECT_LT(report.iterations, 20) << n;
    // The first run of the probe stalls at the rounding of its basis, and must not wait there.
    EXPECT_LT(report.probe_iterations, 50) << n;
  }
}

TEST(Mortars, DoNotJoinPotentialsInOtherUnits) {
  const BlockSystem system = with_other_units(fractured_rock(50, 1e6)).system();
  EXPECT_EQ(named_recipe("auto", system, {}, {.allow_direct = false}).recipe.stages.size(), 3U);
}

}  // namespace
}  // namespace unweave::test
