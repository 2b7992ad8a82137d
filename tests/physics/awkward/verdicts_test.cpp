// Converged must mean right, and a right answer must be called converged.

#include <array>
#include <cmath>

#include <gtest/gtest.h>

#include "tests/physics/awkward/awkward_systems.hpp"
#include "tests/support/systems.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/strategies/inner/direct.hpp"
#include "unweave/strategies/inner/incomplete.hpp"
#include "unweave/strategies/inner/relaxation.hpp"
#include "unweave/strategies/multigrid/amg.hpp"

namespace unweave::test {
namespace {

Recipe one_stage(const std::string& field, const InnerSolverPtr& inner,
                 KrylovMethod method = KrylovMethod::automatic) {
  return {.stages = {{.fields = {field}, .inner = inner}}, .krylov = {method}};
}

testing::AssertionResult is_right(const Solved& solved) {
  if (solved.report.converged && solved.error < 1e-5) return testing::AssertionSuccess();
  return testing::AssertionFailure()
         << name_of(solved.report.reason) << " after " << solved.report.iterations
         << ", with the error " << solved.error << " and the estimate "
         << solved.report.estimated_error;
}

TEST(ErrorEstimate, CoversTheErrorForStrongAndWeakPreconditionersAndEveryMethod) {
  const Written body = clamped_body(16);
  for (const InnerSolverPtr& inner : {amg(), ic(), jacobi()}) {
    for (const auto method : {KrylovMethod::automatic, KrylovMethod::cg, KrylovMethod::minres,
                              KrylovMethod::bicgstab}) {
      for (const double tolerance : {1e-5, 1e-8}) {
        const Solved solved = solve(body, one_stage("u", inner, method), {.tolerance = tolerance});
        SCOPED_TRACE(testing::Message()
                     << inner->type() << ", " << name_of(method) << ", " << tolerance);
        EXPECT_TRUE(solved.report.converged);
        EXPECT_GT(solved.report.estimated_error, solved.error);
        EXPECT_LT(solved.report.estimated_error, 1000 * solved.error);
      }
    }
  }
}

TEST(ErrorEstimate, DoesNotDependOnUnits) {
  const Written given = consolidation(10);
  const Report before = solve(given, true).report;
  Written other = given;
  other.matrix = rescaled(given.system(), given.labels.names[1], 1e9, 1e-14).to_csr();
  other.set_solution(tabulate(given.matrix.rows, [&](Index i) {
    return given.exact[i] * (given.labels.of_row[i] == 1 ? 1e14 : 1);
  }));
  const Report after = solve(other, true).report;
  for (const int field : {0, 1}) {
    EXPECT_NEAR(after.fields[field].estimated_error / before.fields[field].estimated_error, 1, 0.1);
  }
}

TEST(ErrorTolerance, KeepsASolveGoingForASmallFieldUnlessItIsZero) {
  Written flow = channel_flow(12);
  const Vector usual = flow.exact;
  const auto shrink_velocity = [&](double factor) {
    flow.set_solution(tabulate(flow.matrix.rows, [&](Index i) {
      return usual[i] * (flow.labels.of_row[i] == 0 ? factor : 1);
    }));
  };
  shrink_velocity(1e-6);
  const Solved unchecked = solve(flow, true, {.error_tolerance = 0});
  EXPECT_TRUE(unchecked.report.converged);
  EXPECT_GT(unchecked.error, 1e-4);
  EXPECT_GT(unchecked.report.fields[0].estimated_error, 1e-4);
  EXPECT_EQ(unchecked.report.probe_iterations, 0);
  EXPECT_TRUE(is_right(solve(flow, true)));
  shrink_velocity(0);
  for (const double tolerance : {1e-8, 1e-12})
    EXPECT_TRUE(is_right(solve(flow, true, {.tolerance = tolerance})));
}

TEST(Penalties, CountLikeTheirNeighbours) {
  for (const double penalty : {1e6, 1e10, 1e25}) {
    for (const Written& plain : {clamped_body(12), channel_flow(12), consolidation(12)}) {
      const Written penalised = with_penalties(plain, penalty);
      // The weights alone, without the error test, must see every field.
      EXPECT_LT(solve(penalised, true, {.error_tolerance = 0}).error, 1e-4) << penalty;
      EXPECT_TRUE(is_right(solve(penalised, true))) << penalty;
    }
  }
}

TEST(BlindSpace, ALargeOneIsNeverCalledConverged) {
  const Written flux = grad_div(12, 1e-10);
  const Recipe blind = one_stage("q", jacobi());
  const Solved unchecked = solve(flux, blind, {.error_tolerance = 0});
  EXPECT_TRUE(unchecked.report.converged);
  EXPECT_GT(unchecked.error, 0.1);
  const Solved checked = solve(flux, blind);
  EXPECT_FALSE(checked.report.converged);
  EXPECT_GT(checked.report.estimated_error, checked.error);
  EXPECT_TRUE(checked.noted("blind"));
  EXPECT_TRUE(is_right(solve(grad_div(12, 1e-8), false)));
}

TEST(BlindSpace, AFewNearlyNullVectorsAreDeflated) {
  for (const Written& held :
       {with_token_mass(free_body(14), 0, 1e-10), with_token_mass(enclosed_flow(14), 1, 1e-9)}) {
    EXPECT_GT(solve(held, true, {.tolerance = 1e-7, .error_tolerance = 0}).error, 0.1);
    const Solved solved = solve(held, true);
    EXPECT_TRUE(is_right(solved));
    EXPECT_TRUE(solved.noted("deflated"));
  }
}

/// A beam under its own weight, whose load is tiny beside the terms of its equations.
Written sagging_beam(double thickness) {
  Written beam = clamped_body(200, 0.3, thickness);
  const Csr& a = beam.matrix;
  beam.b = tabulate(a.rows, [&](Index i) { return i % 2 == 1 && a.length(i) > 1; });
  const Preconditioner inverse(beam.system(), one_stage("u", direct({.allow_singular = true})));
  fill(beam.exact, 0);
  Vector step(a.rows);
  for (int refinement = 0; refinement < 8; ++refinement) {
    const auto residual = [&](Index i) {
      long double sum = beam.b[i];
      for (Offset k = a.offsets[i]; k < a.offsets[i + 1]; ++k)
        sum -= static_cast<long double>(a.values[k]) * beam.exact[a.columns[k]];
      return static_cast<double>(sum);
    };
    inverse.apply(tabulate(a.rows, residual), step);
    axpy(1, step, beam.exact);
  }
  return beam;
}

TEST(RoundingFloor, EndsASolveAtOnceAndTheErrorDecides) {
  const Written beam = sagging_beam(0.01);
  const Solved solved = solve(beam, false);
  EXPECT_TRUE(is_right(solved));
  EXPECT_GT(solved.report.residual, 1e-8);
  EXPECT_LE(solved.report.iterations, 3);
  EXPECT_TRUE(solved.noted("rounding keeps the residual"));
  EXPECT_EQ(solve(beam, false, {.error_tolerance = 0}).report.reason, Reason::stagnation);

  const Solved demanding = solve(beam, false, {.error_tolerance = 1e-14});
  EXPECT_EQ(demanding.report.reason, Reason::ill_conditioned);
  EXPECT_LE(demanding.report.iterations, 12);
  EXPECT_TRUE(demanding.noted("digits hold"));
  EXPECT_GT(demanding.report.estimated_error, demanding.error / 30);
}

TEST(NullSpaces, AreFoundForEachPiece) {
  for (const bool scalable : {false, true}) {
    for (const Written& floating : {free_body(10), side_by_side(free_body(6), free_body(9)),
                                    side_by_side(enclosed_flow(6), enclosed_flow(8))}) {
      SCOPED_TRACE(testing::Message() << floating.matrix.rows << " rows, " << scalable);
      const Solved solved = solve(floating, scalable);
      EXPECT_TRUE(is_right(solved));
      EXPECT_EQ(solved.report.null_vectors, floating.null_vectors.size());
      EXPECT_LT(distance(solved.x, floating.exact), 1e-5);
    }
  }
}

TEST(NullSpaces, AnInconsistentLoadGetsTheLeastSquaresSolution) {
  for (const bool scalable : {false, true}) {
    for (const double misfit : {1e-6, 1.0}) {
      for (Written floating :
           {free_body(10), enclosed_flow(10), side_by_side(free_body(6), free_body(9))}) {
        axpy(misfit * norm(native_backend(), floating.b), floating.null_vectors.back(), floating.b);
        SCOPED_TRACE(testing::Message()
                     << floating.matrix.rows << " rows, " << scalable << ", " << misfit);
        const Solved solved = solve(floating, scalable);
        EXPECT_EQ(solved.report.reason, Reason::inconsistent);
        EXPECT_LT(solved.report.iterations, 200);
        EXPECT_LT(distance(solved.x, floating.exact), 1e-5);
        EXPECT_NEAR(solved.report.misfit / solved.report.residual, 1, 0.01);
        EXPECT_GT(solved.report.misfit, misfit / 30);
        EXPECT_LT(solved.report.misfit, misfit * 30);
      }
    }
  }
}

TEST(NullSpaces, TheLeastSquaresSolutionNeedsNoSymmetry) {
  // For some scalings, rounding hides a null vector from the factorisation.
  for (int seed = 1; seed <= 12; ++seed) {
    Written floating = with_scaling(free_body(8), 1, 0, seed);
    floating.b[5] += 0.1 * norm(native_backend(), floating.b);
    const Solved solved = solve(floating, false);
    EXPECT_EQ(solved.report.reason, Reason::inconsistent);
    const Dense a = dense(floating.matrix);
    const Dense residual = column(floating.b) - a * column(solved.x);
    EXPECT_LT(norm(transposed(a) * residual), 1e-7 * norm(a) * norm(residual)) << seed;
  }
}

TEST(NullSpaces, AreKeptByAnUpdateWhileTheyHold) {
  const Written floating = free_body(10);
  Solver solver(floating.system(), one_stage("u", amg()));
  const auto solve_again = [&](const Written& written) {
    Vector x(written.b.size(), 0.0);
    const Report report = solver.solve(written.b, x);
    EXPECT_LT(written.error_of(x), 1e-5);
    return report;
  };
  const Report first = solve_again(floating);
  EXPECT_EQ(solve_again(floating).probe_iterations, 0);
  Written stiffer = floating;
  scale(3, stiffer.matrix.values);
  scale(3, stiffer.b);
  solver.update(stiffer.system());
  const Report second = solve_again(stiffer);
  EXPECT_EQ(second.null_vectors, 3);
  EXPECT_LT(second.probe_iterations, first.probe_iterations / 3);
  const Written held = with_token_mass(floating, 0, 1e-3);
  solver.update(held.system());
  EXPECT_EQ(solve_again(held).null_vectors, 0);
}

TEST(Preprocessing, LeavesTheIterationsAsTheyWere) {
  for (const Written& plain : {clamped_body(20), channel_flow(20), consolidation(20)}) {
    const Solved usual = solve(plain, true);
    EXPECT_FALSE(usual.noted("undone") || usual.noted("matched") || usual.noted("eliminated"));
    const std::array<std::pair<Written, const char*>, 5> variants = {
        {{with_shuffled_equations(plain, 1), "matched"},
         {with_scaling(plain, 5, 0, 2), "rows were scaled"},
         {with_scaling(plain, 3, 3, 3), "unknowns of"},
         {with_constraint_rows(plain, true, 4), "eliminated exactly"},
         {with_constraint_rows(plain, false, 5), "eliminated exactly"}}};
    for (const auto& [written, note] : variants) {
      SCOPED_TRACE(testing::Message() << note << ", " << plain.labels.names.back());
      const Solved solved = solve(written, true);
      EXPECT_TRUE(is_right(solved));
      EXPECT_TRUE(solved.noted(note));
      EXPECT_LT(solved.report.iterations, 2 * usual.report.iterations);
    }
  }
}

TEST(Preprocessing, IsExact) {
  const Written written = with_shuffled_equations(
      with_scaling(with_constraint_rows(clamped_body(11), false, 1), 2, 0, 2), 3);
  Recipe recipe = one_stage("u", direct());
  recipe.preprocess = true;
  const Preconditioner inverse(written.system(), recipe);
  EXPECT_GE(inverse.setup().notes.size(), 3U);
  Vector x(written.b.size());
  inverse.apply(written.b, x);
  EXPECT_LT(distance(x, written.exact), 1e-9);
}

TEST(Verdict, ConvergedImpliesAccurateHoweverASystemIsWritten) {
  const std::array models = {clamped_body(6),  channel_flow(6),
                             consolidation(6), free_body(6),
                             enclosed_flow(6), side_by_side(free_body(3), free_body(4))};
  constexpr int trials = 600;
  int converged = 0;
  for (int trial = 0; trial < trials; ++trial) {
    auto uniform = [&, position = 0]() mutable { return random_uniform(trial, position++); };
    Written written = models[trial % models.size()];
    if (written.null_vectors.empty()) {
      if (uniform() < 0.5) written = with_penalties(written, std::pow(10.0, 2 + 25 * uniform()));
      if (uniform() < 0.3) written = with_constraint_rows(written, uniform() < 0.5, trial);
    } else if (uniform() < 0.3) {
      const int last = static_cast<int>(written.labels.names.size()) - 1;
      written = with_token_mass(written, last, std::pow(10.0, -4 - 6 * uniform()));
    }
    if (uniform() < 0.5)
      written = with_scaling(written, 6 * uniform(), uniform() < 0.5 ? 0 : 3 * uniform(), trial);
    if (uniform() < 0.3) written = with_shuffled_equations(written, trial);
    const bool scalable = uniform() < 0.5;
    try {
      const Solved solved = solve(written, scalable, {.max_iterations = 300});
      EXPECT_NE(solved.report.reason, Reason::inconsistent) << "trial " << trial;
      if (!solved.report.converged) continue;
      ++converged;
      EXPECT_LT(solved.error, 1e-4) << "trial " << trial;
    } catch (const PivotError&) {
      EXPECT_TRUE(scalable) << "trial " << trial;
    }
  }
  EXPECT_GT(converged, 0.9 * trials);
}

}  // namespace
}  // namespace unweave::test
