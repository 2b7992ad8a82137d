#include <algorithm>
#include <cmath>

#include <gtest/gtest.h>
#include <petscpc.h>

#include "adapters/petsc/src/algebra/matrix.hpp"
#include "adapters/petsc/tool/mpi_tool.hpp"
#include "bench/support/model_problems.hpp"
#include "tests/petsc/processes.hpp"
#include "tests/support/errors.hpp"
#include "tests/support/matrices.hpp"
#include "tests/support/solving.hpp"
#include "tests/support/systems.hpp"
#include "unweave/adapters/petsc/pc.h"
#include "unweave/adapters/petsc/petsc.hpp"
#include "unweave/adapters/recipes/edit.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"
#include "unweave/framework/detail/system/system_operator.hpp"
#include "unweave/framework/solver/equilibration.hpp"
#include "unweave/physics/recipes/named.hpp"
#include "unweave/strategies/composite/auxiliary_space.hpp"
#include "unweave/strategies/composite/composite.hpp"
#include "unweave/strategies/composite/gauged.hpp"
#include "unweave/strategies/composite/square_blocks.hpp"
#include "unweave/strategies/inner/direct.hpp"
#include "unweave/strategies/multigrid/adaptive.hpp"
#include "unweave/strategies/multigrid/coarse_correction.hpp"
#include "unweave/strategies/multigrid/monolithic.hpp"
#include "unweave/strategies/recipes/generic.hpp"
#include "unweave/strategies/schwarz/schwarz.hpp"

namespace unweave::test {
namespace {

/// Each field in uneven ranges, so that a process may have none of it, or nothing at all.
BlockSystem spread_system(const PetscBackend& backend, const BlockSystem& whole) {
  std::vector<Field> fields;
  for (const std::string& name : whole.field_names()) {
    const Ownership own = uneven_ownership(backend, whole.field(name).size);
    fields.push_back({.name = name, .size = static_cast<Index>(own.rows.size())});
  }
  BlockSystem system(fields, backend);
  for (const std::string& row : whole.field_names()) {
    for (const std::string& column : whole.field_names()) {
      const Block& block = whole.block(row, column);
      if (block) system.set_block(row, column, spread(backend, block.matrix()->local()));
    }
  }
  return system;
}

/// A small case on the back end's processes, and the same on one.
struct SpreadCase {
  SpreadCase(const PetscBackend& backend, const CaseFlags& flags)
      : here(petsc::MpiHost(backend).load(flags)), whole(Host().load(flags)) {}

  Ownership rows_of(const std::string& name) const {
    const int field = whole.system.index_of(name);
    Ownership own{{}, whole.system.field(field).size};
    for (const Offset row : part_of(here.system, field, std::span(here.origin))) {
      own.rows.push_back(static_cast<Index>(row - whole.system.start_of(field)));
    }
    return own;
  }

  /// How far a distributed block is from a native one.
  double gap(const Block& block, const Block& native, const std::string& row,
             const std::string& column) const {
    if (!block || !native) return block || native ? 1 : 0;
    return distance(whole_of(block, rows_of(row), rows_of(column)),
                    dense(native.matrix()->local()));
  }

  Problem here;
  Problem whole;
};

Recipe edited(Recipe recipe, const std::vector<std::string>& edits) {
  for (const std::string& edit : edits) recipe = with_edit(recipe, edit, petsc_registry());
  return recipe;
}

TEST(PetscAlgebra, MatchesDenseReferences) {
  const Dense a = random_dense(11, 7, 1, 0.4);
  const Dense b = random_dense(7, 2, 2, 0.7);
  const Dense c = random_dense(11, 7, 3, 0.4);
  const Vector left = tabulate(11, [](Index i) { return 1.0 + i; });
  const Vector right = tabulate(7, [](Index j) { return 2.5 - j; });
  on_processes({1, 2, 4}, [&](const PetscBackend& backend) {
    const MatrixPtr m = spread(backend, sparse(a));
    EXPECT_EQ(distance(whole_of(backend.transpose(*m), 7, 11), transposed(a)), 0);
    EXPECT_LT(distance(whole_of(backend.product(*m, *spread(backend, sparse(b))), 11, 2), a * b),
              1e-15);
    const std::array<MatrixTerm, 2> terms = {{{2, m}, {-3, spread(backend, sparse(c))}}};
    EXPECT_LT(distance(whole_of(backend.sum(terms), 11, 7), 2 * a - 3 * c), 1e-15);
    const MatrixPtr scaled = backend.scale(spread(backend, left), *m, spread(backend, right));
    EXPECT_LT(distance(whole_of(scaled, 11, 7),
                       dense(diagonal_csr(left)) * a * dense(diagonal_csr(right))),
              1e-15);
    EXPECT_EQ(distance(whole_of(backend.form(*m, Vector(m->cols(), 1.0)), 11, 7), a), 0);
    EXPECT_TRUE(m->equals(*spread(backend, sparse(a))));
    EXPECT_FALSE(m->equals(*scaled));

    Vector y = spread(backend, right);
    m->apply_transposed_add(-2, spread(backend, left), y);
    EXPECT_LT(
        distance(y, spread(backend, (column(right) - 2 * transposed(a) * column(left)).values)),
        1e-14);
    const MatrixPtr native = make_matrix(sparse(a));
    for (const bool turned : {false, true}) {
      const Vector& weights = turned ? left : right;
      const Vector own = spread(backend, weights);
      const Vector sums = m->row_sums({RowSums::Of::squares, own, false, turned});
      EXPECT_LT(distance(sums, spread(backend, native->row_sums({RowSums::Of::squares, weights,
                                                                 false, turned}))),
                1e-14);
    }
  });
}

TEST(PetscReduction, ExactPartsTakeOneIterationThoughProcessesOwnNothing) {
  on_processes({1, 2, 4}, [](const PetscBackend& backend) {
    for (const std::uint64_t seed : {1, 2}) {
      const BlockSystem system = spread_system(backend, random_system(3, seed).system());
      const Outcome outcome = solve_random(system, exact_recipe({"b", "a", "c"}));
      EXPECT_EQ(outcome.report.iterations, 1);
      EXPECT_LT(outcome.error, 1e-10);
    }
  });
}

TEST(PetscReduction, EveryInnerSolverWorksThoughAProcessOwnsNothing) {
  on_processes({4}, [](const PetscBackend& backend) {
    const BlockSystem system = spread_system(backend, saddle_point(10).system());
    for (const std::string inner :
         {"amg", "aggregation", "direct", "jacobi", "block-jacobi", "chebyshev", "ic", "ilu",
          "ilut", "fsai", "abf", "krylov", "stationary", "modal", "cpr", "gauss-seidel", "petsc",
          R"({type="petsc", options="-pc_type asm -sub_pc_type lu"})",
          R"({type="petsc", options="-ksp_type cg -pc_type gamg"})"}) {
      SCOPED_TRACE(inner);
      const Outcome outcome = solve_random(
          system, edited(exact_recipe({"v", "c"}), {"v.schur=local-solves", "v.inner=" + inner}));
      EXPECT_TRUE(outcome.report.converged);
      EXPECT_LT(outcome.error, 1e-5);
    }
  });
}

TEST(PetscReduction, RunsOrRefusesByNameTheSolversForOtherPhysics) {
  on_processes({1, 4}, [](const PetscBackend& backend) {
    const BlockSystem system = spread_system(backend, model::harmonic_heat(2, 12, 100));
    const Recipe recipe{.stages = {{.fields = {"re", "im"}, .inner = square_blocks()}}};
    EXPECT_LT(solve_random(system, recipe).error, 1e-5);
    const InnerSolverPtr corrected = coarse_correction({.part_rows = 20, .inner = jacobi()});
    const Recipe by_field = with_inner(exact_recipe({"re", "im"}), corrected);
    EXPECT_LT(solve_random(system, by_field).error, 1e-5);
    const InnerSolverPtr learning = adaptive({.vectors = 1, .steps = 3, .relaxation = jacobi()});
    EXPECT_LT(solve_random(system, with_inner(by_field, learning)).error, 1e-5);
    if (backend.processes() == 1) {
      EXPECT_LT(solve_random(system, with_inner(recipe, schwarz({.part_rows = 50}))).error, 1e-5);
      return;
    }
    for (const InnerSolverPtr& inner :
         {schwarz(), monolithic(), auxiliary_space(), gauged({.inner = jacobi()})}) {
      EXPECT_TRUE(throws<RecipeError>(std::string(inner->type()) + "\" runs on one process",
                                      [&] { return analyze(system, with_inner(recipe, inner)); }));
    }
  });
}

TEST(PetscReduction, SplitsAndMergesFields) {
  on_processes({4}, [](const PetscBackend& backend) {
    const BlockSystem system = spread_system(backend, saddle_point(8).system());
    const Recipe split =
        edited(exact_recipe({"v", "c"}),
               {R"(v.split=[{partition={type="metis", parts=3}, schur="exact"}])"});
    EXPECT_EQ(solve_random(system, split).report.iterations, 1);
    const Recipe merged{
        .stages = {{.fields = {"c", "v"}, .inner = nested({exact_recipe({"v", "c"})})}}};
    EXPECT_EQ(solve_random(system, merged).report.iterations, 1);
  });
}

TEST(PetscReduction, StaticFactorsAndSchurComplementsEqualTheNativeOnes) {
  on_processes({1, 2, 3, 4}, [](const PetscBackend& backend) {
    const SpreadCase spread_case(backend, {.name = "embankment", .size = 12, .dimension = 2});
    const Recipe recipe = edited(named_recipe("explicit-static", spread_case.whole.system).recipe,
                                 {"*.inner=direct"});
    for (const auto& edits : std::vector<std::vector<std::string>>{
             {},
             {"*.decoupling.search.level=3", "*.schur=congruence"},
             {"u.schur=local-solves", "q.schur=lumped"}}) {
      const Preconditioner here(spread_case.here.system, edited(recipe, edits));
      const Preconditioner native(spread_case.whole.system, edited(recipe, edits));
      for (const std::string field : {"u", "q"}) {
        ASSERT_TRUE(native.factor(field, "p"));
        EXPECT_LT(spread_case.gap(here.factor(field, "p"), native.factor(field, "p"), field, "p"),
                  1e-12);
        EXPECT_LT(spread_case.gap(here.factor("p", field), native.factor("p", field), "p", field),
                  1e-12);
      }
      EXPECT_LT(spread_case.gap(here.pivot("p"), native.pivot("p"), "p", "p"), 1e-12);
    }
  });
}

TEST(PetscReduction, AnUpdateOnOneProcessRebuildsWhatDependsOnItOnAll) {
  on_processes({4}, [](const PetscBackend& backend) {
    BlockSystem system = spread_system(backend, saddle_point(8).system());
    Solver solver(system, exact_recipe({"v", "c"}));
    const MatrixPtr lower = system.block("c", "v").matrix();
    system.set_block(
        "c", "v",
        backend.scale(Vector(lower->rows(), backend.process() == 2 ? 3.0 : 1.0), *lower, {}));
    solver.update(system);
    const Outcome outcome = solve_random(solver, system);
    EXPECT_EQ(outcome.report.iterations, 1);
    for (const PieceReport& piece : outcome.report.setup.pieces) {
      EXPECT_EQ(piece.rebuilt, !piece.name.ends_with("of v")) << piece.name;
    }
  });
}

TEST(PetscCases, AreAssembledInPartsAsTheyAreWhole) {
  const std::vector<CaseFlags> cases = {
      {.name = "mandel", .size = 13, .dimension = 2, .form = "hybrid", .stabilise = true},
      {.name = "embankment", .size = 11, .form = "condensed", .stabilise = true},
      {.name = "reservoir", .size = 4, .layers = 2},
      {.name = "basin", .size = 12},
      {.name = "terzaghi", .size = 2}};
  on_processes({3, 4}, [&](const PetscBackend& backend) {
    for (const CaseFlags& flags : cases) {
      SCOPED_TRACE(*flags.name);
      const SpreadCase spread_case(backend, flags);
      const Problem& here = spread_case.here;
      const Problem& whole = spread_case.whole;
      const auto mine = [&](const Vector& all) {
        return tabulate(here.system.rows(), [&](Index i) { return all[here.origin[i]]; });
      };
      EXPECT_EQ(global_count(backend, here.system.rows()), whole.system.rows());
      EXPECT_EQ(global_count(backend, here.system.entries()), whole.system.entries());
      const Vector x = random_solution(whole.system);
      const Vector weights = mine(equilibrate(whole.system).left);
      const auto weighed = [&](const Vector& r) {
        return tabulate(here.system.rows(), [&](Index i) { return weights[i] * r[i]; });
      };
      EXPECT_LT(
          distance(weighed(here.system.multiply(mine(x))), weighed(mine(whole.system.multiply(x)))),
          1e-13);
      EXPECT_LT(distance(here.rhs, whole.rhs.empty() ? Vector() : mine(whole.rhs)), 1e-14);
    }
  });
}

/// Fails on one process, while the others go on to a product.
class FailsOnOne final : public InnerSolver {
 public:
  std::string_view type() const override { return "fails-on-one"; }
  OperatorPtr build(const Pivot& pivot, const Operator* /*previous*/,
                    Notes& /*notes*/) const override {
    if (pivot.backend->process() == 2) throw PivotError("it is singular here");
    return pivot.backend->product(*pivot.matrix, *pivot.matrix);
  }
};

TEST(PetscErrors, OneProcessFailsAllWithItsMessageAndTheyCanGoOn) {
  on_processes({4}, [](const PetscBackend& backend) {
    const BlockSystem system = spread_system(backend, saddle_point(6).system());
    const Recipe good = exact_recipe({"v", "c"});
    Recipe bad = good;
    bad.stages[1].inner = std::make_shared<FailsOnOne>();
    EXPECT_TRUE(throws<PivotError>("process 2: stage \"c\": it is singular here",
                                   [&] { return Solver(system, bad); }));
    ChoiceSolver solver(system, {.recipe = bad, .fallbacks = {good}});
    EXPECT_EQ(solve_random(solver, system).report.iterations, 1);

    Vector b(system.rows(), backend.process() == 3 ? std::nan("") : 1.0);
    Vector x(system.rows(), 0.0);
    EXPECT_TRUE(throws<InputError>("process 3: entry 0 of the right-hand side",
                                   [&] { return solver.solve(b, x); }));
  });
}

// It ends the job, so it runs on its own.
TEST(PetscErrors, DISABLED_AProcessThatIsNotMetAbortsAll) {
  on_processes({2}, [](const PetscBackend& backend) {
    backend.team().conclude([&] {
      if (backend.process() == 1) throw LimitError("it failed in an iteration");
      global_count(backend, 1);
    });
  });
}

TEST(PetscPlugIn, IsRegisteredByOneCallAndTakesPlacesInABlock) {
  ASSERT_EQ(unweave_register_pc(), 0);
  const Dense a = random_dense(30, 30, 5, 0.3) + 8 * identity(30);
  on_processes({1, 2}, [&](const PetscBackend& backend) {
    const MatrixPtr matrix = spread(backend, sparse(a));
    Mat mat = petsc::as_petsc(*matrix).mat();
    petsc::Owned<PC> pc;
    petsc::check(PCCreate(backend.team().meet(), pc.out()));
    petsc::check(PCSetOperators(pc, mat, mat));
    petsc::check(PCSetType(pc, "unweave"));
    petsc::check(PCFieldSplitSetBlockSize(pc, 3));
    const std::array<PetscInt, 3> places = {0, 2, 1};
    petsc::check(PCFieldSplitSetFields(pc, "outer", 2, &places[0], &places[0]));
    petsc::check(PCFieldSplitSetFields(pc, "middle", 1, &places[2], &places[2]));
    petsc::check(PetscOptionsSetValue(nullptr, "-pc_unweave_recipe", "exact"));
    petsc::check(PCSetFromOptions(pc));
    petsc::check(PetscOptionsClearValue(nullptr, "-pc_unweave_recipe"));
    const Vector b = tabulate(30, [](Index i) { return 1.0 + i; });
    Vector x(matrix->rows());
    petsc::Operands(backend.team().meet(), matrix->rows(), matrix->rows())
        .lend(spread(backend, b), x, false,
              [&](Vec from, Vec to) { return PCApply(pc, from, to); });
    EXPECT_LT(distance(x, spread(backend, (inverse(a) * column(b)).values)), 1e-13);
  });
}

TEST(PetscSolvers, CannotChangeTheSystemOrTheRightHandSide) {
  BlockSystem whole({{.name = "t", .size = 60}});
  whole.set_block("t", "t", make_matrix(laplacian({10, 6, 1})));
  // This factorisation overwrites its matrix.
  const Recipe recipe =
      with_inner(exact_recipe({"t"}), petsc_solver({"-pc_type bjacobi -sub_pc_factor_in_place"}));
  on_processes({1, 2}, [&](const PetscBackend& backend) {
    const BlockSystem system = spread_system(backend, whole);
    EXPECT_LT(solve_random(system, recipe).error, 1e-5);
    EXPECT_EQ(distance(whole_of(system.block("t", "t"), 60, 60), dense(whole.to_csr())), 0);
  });
}

TEST(PetscSolvers, TheirMumpsAndOursLiveInOneProgram) {
  const BlockSystem whole = saddle_point(6).system();
  const Recipe recipe{
      .stages = {{.fields = {"v", "c"}, .inner = direct({.allow_singular = true})}}};
  on_processes({2}, [&](const PetscBackend& backend) {
    Solver ours(whole, recipe);
    const BlockSystem system = spread_system(backend, whole);
    EXPECT_EQ(solve_random(system, recipe).report.iterations, 1);
    EXPECT_EQ(solve_random(ours, whole).report.iterations, 1);
  });
}

TEST(PetscSolvers, ServeTheNativeBackEndToo) {
  BlockSystem whole({{.name = "t", .size = 60}});
  whole.set_block("t", "t", make_matrix(laplacian({10, 6, 1})));
  const Recipe recipe = with_inner(exact_recipe({"t"}), petsc_solver({"-pc_type redundant"}));
  EXPECT_EQ(solve_random(whole, recipe).report.iterations, 1);
}

TEST(PetscSolvers, MumpsGetsTheWorkspaceThatDelayedPivotsNeed) {
  // Central differences for transport with next to no diffusion: no diagonal entry is a pivot.
  constexpr Index side = 90;
  std::vector<Triplet> entries;
  for (Index row = 0; row < side * side; ++row) {
    entries.push_back({row, row, 1e-4});
    for (const auto& [next, speed] :
         {std::pair{(row + 1) % side == 0 ? -1 : row + 1, 0.6}, std::pair{row + side, 1.0}}) {
      if (next < 0 || next >= side * side) continue;
      entries.push_back({row, next, speed});
      entries.push_back({next, row, -speed});
    }
  }
  BlockSystem whole({{.name = "t", .size = side * side}});
  whole.set_block("t", "t", make_matrix(csr_from_triplets(side * side, side * side, entries)));
  on_processes({2}, [&](const PetscBackend& backend) {
    EXPECT_LT(solve_random(spread_system(backend, whole), exact_recipe({"t"})).error, 1e-6);
  });
}

TEST(PetscSolvers, MumpsTakesASmallPivotForZeroOnlyIfAsked) {
  BlockSystem whole({{.name = "t", .size = 2}});
  const std::vector<Triplet> entries = {{0, 0, 1}, {0, 1, 1}, {1, 0, 1}, {1, 1, 1 + 1e-12}};
  whole.set_block("t", "t", make_matrix(csr_from_triplets(2, 2, entries)));
  on_processes({2}, [&](const PetscBackend& backend) {
    const auto notes_with = [&](double null_pivot) {
      const auto inner = direct({.allow_singular = true, .null_pivot = null_pivot});
      const Solver solver(spread_system(backend, whole), with_inner(exact_recipe({"t"}), inner));
      return solver.preconditioner().setup().notes.size();
    };
    EXPECT_EQ(notes_with(1e-10), notes_with(0) + 1);
  });
}

TEST(PetscSolvers, TheProcessesOfANodeShareTheMemoryLimit) {
  // The factors and their fronts take 20 to 40 MB in all, on any number of processes.
  BlockSystem whole({{.name = "t", .size = 24 * 24 * 24}});
  whole.set_block("t", "t", make_matrix(laplacian({24, 24, 24})));
  const auto within = [](double gigabytes) {
    return with_inner(exact_recipe({"t"}), direct({.memory_limit = gigabytes}));
  };
  on_processes({1, 4}, [&](const PetscBackend& backend) {
    const BlockSystem system = spread_system(backend, whole);
    EXPECT_TRUE(throws<LimitError>("on one node, whose processes share 0.018 GB",
                                   [&] { return Solver(system, within(0.018)); }));
    EXPECT_TRUE(solve_random(system, within(0.2)).report.converged);
  });
}

TEST(PetscErrors, ThePlanRefusesWhatIsNotAvailable) {
  const BlockSystem whole = saddle_point(4).system();
  const auto with = [](const std::string& options) {
    return with_inner(exact_recipe({"v", "c"}), krylov({.inner = petsc_solver({options})}));
  };
  on_processes({2}, [&](const PetscBackend& backend) {
    const BlockSystem system = spread_system(backend, whole);
    EXPECT_TRUE(throws<RecipeError>("-pc_type is \"magic\"",
                                    [&] { return analyze(system, with("-pc_type magic")); }));
    EXPECT_TRUE(
        throws<RecipeError>("options has \"lu\"", [&] { return analyze(system, with("lu")); }));
    EXPECT_TRUE(throws<RecipeError>("read -pc_sor_omgea", [&] {
      return Solver(system, with("-pc_type sor -pc_sor_omgea 1"));
    }));
  });
}

TEST(PetscErrors, ASingularPivotIsRefusedUnlessItsNullSpaceIsKnown) {
  constexpr Index size = 30;
  Dense ring = 2 * identity(size);
  for (Index i = 0; i < size; ++i) ring(i, (i + 1) % size) = ring((i + 1) % size, i) = -1;
  BlockSystem whole({{.name = "t", .size = size}});
  whole.set_block("t", "t", make_matrix(sparse(ring)));
  on_processes({1, 4}, [&](const PetscBackend& backend) {
    BlockSystem system = spread_system(backend, whole);
    EXPECT_TRUE(throws<PivotError>(
        "singular", [&] { return Solver(system, exact_recipe({"t"}), {.discover = false}); }));
    Field field = system.field("t");
    field.null_space = {std::vector<double>(field.size, 1.0)};
    system.describe(field);
    EXPECT_EQ(solve_random(system, exact_recipe({"t"})).report.iterations, 1);
    EXPECT_TRUE(solve_random(system, with_inner(exact_recipe({"t"}), amg())).report.converged);
  });
}

}  // namespace
}  // namespace unweave::test
