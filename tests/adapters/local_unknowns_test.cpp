// Unknowns that belong to one cell or interface point: how they are decoupled, and condensed.

#include <algorithm>

#include <gtest/gtest.h>

#include "tests/adapters/bare_system.hpp"
#include "tests/support/dense.hpp"
#include "tests/support/errors.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/physics/recipes/named.hpp"
#include "unweave/strategies/composite/cpr.hpp"
#include "unweave/strategies/inner/direct.hpp"

namespace unweave::test {
namespace {

/// Calls `visit(a, b)` for each face between two cells of an n x n grid, with a before b.
template <class Visit>
void for_faces(Index n, const Visit& visit) {
  for (Index cell = 0; cell < n * n; ++cell) {
    if (cell % n + 1 < n) visit(cell, cell + 1);
    if (cell + n < n * n) visit(cell, cell + n);
  }
}

void add_diffusion(std::vector<Triplet>& entries, Index a, Index b, Index shift, double value) {
  entries.insert(entries.end(), {{shift + a, a, value},
                                 {shift + a, b, -value},
                                 {shift + b, b, value},
                                 {shift + b, a, -value}});
}

/// A Newton step of two phases in upwind finite volumes, for the pressure "a" and the saturation
/// "b". The first equation is that of a phase which is absent from half of the cells.
BareSystem two_phases(Index n) {
  const Index cells = n * n;
  const auto saturation = [&](Index cell) { return cell % n < n / 2 ? 0.6 : 0.0; };
  std::vector<Triplet> entries;
  for_faces(n, [&](Index a, Index b) {
    const double s = saturation(a);
    const double conductance = 0.2 + random_uniform(1, a + b);
    add_diffusion(entries, a, b, 0, conductance * s * s);
    add_diffusion(entries, a, b, cells, conductance * (1 - s) * (1 - s));
    for (const auto& [shift, slope] : {std::pair{0, 2 * s}, std::pair{cells, -2 * (1 - s)}})
      entries.insert(entries.end(),
                     {{shift + a, cells + a, slope}, {shift + b, cells + a, -slope}});
  });
  for (Index cell = 0; cell < cells; ++cell) {
    entries.insert(entries.end(), {{cell, cells + cell, 1},
                                   {cells + cell, cells + cell, -1},
                                   {cells + cell, cell, cell % n == n - 1 ? 1 : 1e-6}});
  }
  return bare_from_entries(entries, {cells, cells});
}

Recipe merged_with(const InnerSolverPtr& inner) {
  return {.stages = {{.fields = {"a", "b"}, .inner = inner}}};
}

int iterations_of(const BareSystem& bare, const Choice& choice) {
  const AutomaticOutcome outcome = solve_choice(bare.system(), choice);
  EXPECT_TRUE(outcome.report.converged) << outcome.notes();
  EXPECT_LT(outcome.error, 1e-5);
  return outcome.report.iterations;
}

Choice scalable_choice(const BareSystem& bare) {
  return named_recipe("auto", bare.system(), {}, {.allow_direct = false});
}

std::vector<std::string> order_of(const Recipe& recipe) {
  std::vector<std::string> names;
  names.reserve(recipe.stages.size());
  for (const Stage& stage : recipe.stages) names.push_back(joined(stage.fields, "+"));
  return names;
}

TEST(Cpr, IsTheInverseIfItsSecondStageIs) {
  const BareSystem bare = two_phases(4);
  const Preconditioner exact(bare.system(), merged_with(cpr({.second = direct()})));
  EXPECT_LT(distance(dense(exact), inverse(dense(bare.matrix))), 1e-9);
}

TEST(Cpr, TakesFewIterationsAtAnySizeAndInAnyUnits) {
  const Choice choice{.recipe = merged_with(cpr({.elliptic = "a"}))};
  const int small = iterations_of(two_phases(24), choice);
  const int large = iterations_of(two_phases(96), choice);
  EXPECT_LT(large, 30);
  EXPECT_LT(large, 1.5 * small + 5);
  EXPECT_NEAR(iterations_of(with_other_units(two_phases(96)), choice), large, 4);
}

TEST(Cpr, NamesAFieldThatItsStageLacks) {
  EXPECT_TRUE(throws<RecipeError>("\"p\" for elliptic", [] {
    return Preconditioner(two_phases(4).system(), merged_with(cpr({.elliptic = "p"})));
  }));
}

TEST(Cpr, IsACandidateForUpwindedFields) {
  const Choice choice = scalable_choice(two_phases(48));
  const auto has_cpr = [](const Recipe& recipe) {
    return recipe.stages.back().inner->type() == CprOptions::type;
  };
  EXPECT_TRUE(has_cpr(choice.recipe) || std::ranges::any_of(choice.fallbacks, has_cpr));
}

/// Diffusion on an n x n grid, and a field "b" of this size that `couple` adds.
template <class Couple>
BareSystem diffusion_with(Index n, Index size, const Couple& couple) {
  std::vector<Triplet> entries = {{0, 0, 1}};
  for_faces(n, [&](Index a, Index b) { add_diffusion(entries, a, b, 0, 1); });
  for (Index k = 0; k < size; ++k) couple(k, n * n + k, entries);
  return bare_from_entries(entries, {n * n, size});
}

TEST(Condensing, TakesAFastExchangeBeforeTheFieldThatItActsOn) {
  constexpr Index n = 40;
  const BareSystem bare = diffusion_with(n, n * n / 2, [](Index k, Index row, auto& entries) {
    entries.insert(entries.end(), {{row, row, 1e-6}, {row, k, -1}, {k, row, 1}});
  });
  const Choice choice = scalable_choice(bare);
  EXPECT_EQ(order_of(choice.recipe), (std::vector<std::string>{"b", "a"}));
  EXPECT_LT(iterations_of(bare, choice), 15);
}

TEST(Condensing, TakesAFluxThroughAnInterfaceBeforeItsPressure) {
  constexpr Index n = 40;
  const BareSystem bare = diffusion_with(n, n, [](Index k, Index row, auto& entries) {
    const Index left = k * n + n / 2;
    entries.insert(entries.end(), {{row, row, 1e-3},
                                   {row, left, -1},
                                   {row, left + 1, 1},
                                   {left, row, 1},
                                   {left + 1, row, -1}});
  });
  const Choice choice = scalable_choice(bare);
  EXPECT_EQ(order_of(choice.recipe), (std::vector<std::string>{"b", "a"}));
  EXPECT_LT(iterations_of(bare, choice), 20);
}

// A nearly incompressible solid "a" whose components cannot be told, with its pressure "b".
TEST(Condensing, TakesNoPressureForTheFluxOfADisplacement) {
  constexpr Index n = 40;
  const BareSystem bare = diffusion_with(n, n * n / 2, [](Index k, Index row, auto& entries) {
    entries.insert(entries.end(), {{row, row, 4e-6},
                                   {row, 2 * k, -1},
                                   {row, 2 * k + 1, 1},
                                   {2 * k, row, 1},
                                   {2 * k + 1, row, -1}});
    if (k > 0) entries.insert(entries.end(), {{row, row - 1, 1e-6}, {row - 1, row, 1e-6}});
  });
  EXPECT_EQ(order_of(scalable_choice(bare).recipe), (std::vector<std::string>{"a", "b"}));
}

// The hybridised mixed method: a flux "a" out of each side of a cell, its potential "b", and the
// potential "c" on each face. There are twice as many faces as cells.
TEST(Condensing, LeavesTheTraceOfAHybridisedMethodForLast) {
  constexpr Index n = 60;
  constexpr Index cells = n * n;
  std::vector<Triplet> entries;
  for (Index cell = 0; cell < cells; ++cell) {
    const Index along = cell / n * (n + 1) + cell % n;
    const Index across = n * (n + 1) + cell;
    const Index potential = 4 * cells + cell;
    for (Index flux = 4 * cell; const Index face : {along, along + 1, across, across + n}) {
      const Index trace = 5 * cells + face;
      entries.insert(entries.end(), {{flux, flux, 1.0 / 3},
                                     {flux, flux ^ 1, -1.0 / 6},  // The opposite side.
                                     {flux, potential, -1},
                                     {potential, flux, 1},
                                     {flux, trace, 1},
                                     {trace, flux, -1}});
      // A stabilisation, and a hold on some of the faces.
      entries.insert(entries.end(), {{potential, potential, 1},
                                     {potential, trace, -1},
                                     {trace, potential, -1},
                                     {trace, trace, face % (n + 1) == 0 ? 2.0 : 1.0}});
      ++flux;
    }
  }
  const BareSystem bare = bare_from_entries(entries, {4 * cells, cells, 2 * n * (n + 1)});
  const Choice choice = scalable_choice(bare);
  EXPECT_EQ(order_of(choice.recipe), (std::vector<std::string>{"a", "b", "c"}));
  EXPECT_LT(iterations_of(bare, choice), 20);
}

}  // namespace
}  // namespace unweave::test
