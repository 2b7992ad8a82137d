// Random systems, recipes, units and guesses, in search of a wrong answer that is called converged.

#include <array>
#include <cmath>
#include <map>

#include <gtest/gtest.h>

#include "tests/support/matrices.hpp"
#include "tests/support/systems.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/strategies/automatic/choice.hpp"
#include "unweave/strategies/automatic/rule.hpp"
#include "unweave/strategies/composite/composite.hpp"
#include "unweave/strategies/inner/direct.hpp"
#include "unweave/strategies/local/approximate_inverses.hpp"
#include "unweave/strategies/local/local_solves.hpp"
#include "unweave/strategies/multigrid/aggregation.hpp"
#include "unweave/strategies/reduction/diagonal_factors.hpp"

namespace unweave::test {
namespace {

Recipe random_recipe(std::vector<std::string> fields, bool is_symmetric, std::uint64_t seed) {
  std::uint64_t position = 0;
  const auto pick = [&](std::size_t count) { return random_bits(seed, position++) % count; };
  std::vector inners = {direct(),
                        jacobi(),
                        ilu(),
                        ilut(),
                        krylov({.max_iterations = 2}),
                        skip(),
                        amg(),
                        aggregation(),
                        block_jacobi({.block = 2})};
  if (is_symmetric) inners.insert(inners.end(), {ic(), fsai(), chebyshev()});
  const std::array<SchurUpdatePtr, 5> updates = {nullptr, exact(), diagonal(), lumped(),
                                                 local_solves()};
  const std::array<DecouplingPtr, 4> decouplings = {nullptr, nullptr, diagonal_factors(),
                                                    explicit_factors()};
  Recipe recipe{.shape = static_cast<Shape>(pick(4)),
                .krylov = {static_cast<KrylovMethod>(pick(is_symmetric ? 6 : 4)),
                           1 + static_cast<int>(pick(20))}};
  while (!fields.empty()) {
    std::swap(fields.back(), fields[pick(fields.size())]);
    if (recipe.stages.empty() || pick(5) > 0) {
      recipe.stages.push_back({.inner = inners[pick(inners.size())],
                               .decoupling = decouplings[pick(decouplings.size())],
                               .schur = updates[pick(updates.size())]});
    }
    recipe.stages.back().fields.push_back(fields.back());
    fields.pop_back();
  }
  return recipe;
}

/// Most are no longer diagonally dominant, so that many solves are hard or fail.
DenseSystem random_trial_system(int trial, bool is_symmetric) {
  DenseSystem system = random_system(1 + trial % 5, trial);
  Dense& a = system.matrix;
  if (is_symmetric) a = 0.5 * (a + transposed(a));
  for (Index i = 0; i < a.rows; ++i) a(i, i) *= trial % 3 == 0 ? 1 : 0.2;
  return system;
}

/// The largest residual of any row, over the size that the row has for a solution of size 1.
double largest_row_residual(const Dense& a, ConstSpan x, ConstSpan b) {
  double largest = 0;
  for (Index i = 0; i < a.rows; ++i) {
    double residual = b[i];
    double size = 0;
    for (Index j = 0; j < a.cols; ++j) {
      residual -= a(i, j) * x[j];
      size += std::abs(a(i, j));
    }
    if (!(std::abs(residual) / size <= largest)) largest = std::abs(residual) / size;
  }
  return largest;
}

// The check is made in the units that the system had before it was scrambled, which the solver
// never sees, and with none of the library's own scaling.
TEST(Stopping, ConvergedIsNeverReportedForAWrongAnswer) {
  std::map<KrylovMethod, int> converged;
  int failed = 0;
  for (int trial = 0; trial < 4000; ++trial) {
    const bool is_symmetric = trial % 2 == 0;
    const DenseSystem reference = random_trial_system(trial, is_symmetric);
    const Index size = reference.matrix.rows;
    const Dense b = reference.matrix * column(random_vector(size, trial));
    const auto unit = [&](int side, Index row) {
      const int draw = 2 * reference.labels.of_row[row] + side;
      return std::pow(10.0, 24 * random_uniform(trial, draw) - 12) *
             (random_bits(trial, draw) % 2 == 0 ? 1 : -1);
    };
    DenseSystem scrambled = reference;
    Vector scrambled_b(size);
    for (Index i = 0; i < size; ++i) {
      scrambled_b[i] = unit(0, i) * b(i, 0);
      for (Index j = 0; j < size; ++j) scrambled.matrix(i, j) *= unit(0, i) * unit(1, j);
    }
    // A guess that knows nothing of the units is far too large in some fields.
    Vector x = trial % 7 < 2 ? random_vector(size, trial + 1) : Vector(size, 0.0);
    try {
      const BlockSystem system = scrambled.system();
      const Choice choice =
          trial % 11 == 0 ? choose_by_rules(system, std::array{field_by_field_rule()})
                          : Choice{random_recipe(reference.labels.names, is_symmetric, trial)};
      const Report report =
          ChoiceSolver(system, choice, {.max_iterations = 60}).solve(scrambled_b, x);
      ++(report.converged ? converged[report.method] : failed);
      if (!report.converged) continue;
    } catch (const RecipeError&) {
      continue;
    } catch (const PivotError&) {
      continue;
    }
    for (Index j = 0; j < size; ++j) x[j] *= unit(1, j);
    ASSERT_LT(largest_row_residual(reference.matrix, x, b.values), 1e-5) << "trial " << trial;
  }
  EXPECT_GT(failed, 200);
  EXPECT_GT(converged[KrylovMethod::gmres], 500);
  for (const auto method :
       {KrylovMethod::fgmres, KrylovMethod::bicgstab, KrylovMethod::cg, KrylovMethod::minres}) {
    EXPECT_GT(converged[method], 20) << name_of(method);
  }
}

}  // namespace
}  // namespace unweave::test
