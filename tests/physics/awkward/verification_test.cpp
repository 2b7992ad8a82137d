// Errors that a small residual hides, and systems that only a plain factorisation solves.

#include <cmath>

#include <gtest/gtest.h>

#include "framework/src/solver/prepared_system.hpp"
#include "framework/src/verification/error_estimate.hpp"
#include "tests/physics/awkward/awkward_systems.hpp"
#include "tests/support/matrices.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/physics/recipes/named.hpp"
#include "unweave/strategies/inner/direct.hpp"
#include "unweave/strategies/inner/relaxation.hpp"
#include "unweave/strategies/multigrid/amg.hpp"

namespace unweave::test {
namespace {

/// Collects a system whose fields all have the same size.
class Assembly {
 public:
  Assembly(std::vector<std::string> names, Index size) : names_(std::move(names)), size_(size) {}

  void add(int row_field, int column_field, const Csr& block, double factor = 1) {
    for (Index row = 0; row < block.rows; ++row) {
      for (Offset k = block.offsets[row]; k < block.offsets[row + 1]; ++k) {
        entries_.push_back({row_field * size_ + row, column_field * size_ + block.columns[k],
                            factor * block.values[k]});
      }
    }
  }

  void add(int row_field, int column_field, const std::function<double(Index)>& diagonal) {
    for (Index i = 0; i < size_; ++i)
      entries_.push_back({row_field * size_ + i, column_field * size_ + i, diagonal(i)});
  }

  void add(int row_field, int column_field, double diagonal) {
    add(row_field, column_field, [=](Index) { return diagonal; });
  }

  Written with_solution(const std::function<double(int field, Index i)>& value) const {
    const auto rows = static_cast<Index>(size_ * names_.size());
    Written written{.matrix = csr_from_triplets(rows, rows, entries_), .labels = {names_}};
    for (Index row = 0; row < rows; ++row) written.labels.of_row.push_back(row / size_);
    written.set_solution(
        tabulate(rows, [&](Index row) { return value(row / size_, row % size_); }));
    return written;
  }

 private:
  std::vector<std::string> names_;
  Index size_;
  std::vector<Triplet> entries_;
};

double any_value(int field, Index i) { return random_normal(field, i); }

/// Diffusion on a square between insulated sides, with a conductivity for each face.
Csr insulated(Index side, const std::function<double(Index x)>& conductivity) {
  std::vector<Triplet> entries;
  for (Index i = 0; i < side * side; ++i) {
    for (const Index j : {i % side + 1 < side ? i + 1 : i, i + side < side * side ? i + side : i}) {
      const double k = conductivity(i % side);
      if (j != i) entries.insert(entries.end(), {{i, i, k}, {j, j, k}, {i, j, -k}, {j, i, -k}});
    }
  }
  return csr_from_triplets(side * side, side * side, entries);
}

/// An insulated square with this mass, in unknowns whose signs hide its constant from multigrid.
/// That mode is half of the solution.
Written with_slow_mode(Index side, double mass) {
  const auto sign = [=](Index i) { return 2 * (i % side) < side && 3 * i < side * side ? -1 : 1; };
  Csr diffusion = insulated(side, [](Index) { return 1; });
  for (Index row = 0; row < diffusion.rows; ++row) {
    for (Offset k = diffusion.offsets[row]; k < diffusion.offsets[row + 1]; ++k)
      diffusion.values[k] *= sign(row) * sign(diffusion.columns[k]);
  }
  Assembly assembly({"u"}, side * side);
  assembly.add(0, 0, diffusion);
  assembly.add(0, 0, mass);
  return assembly.with_solution([&](int, Index i) { return any_value(0, i) + sign(i); });
}

Recipe all_with(const Written& written, const InnerSolverPtr& inner) {
  return {.stages = {{.fields = written.labels.names, .inner = inner}}};
}

TEST(SlowMode, IsFoundWhateverTheSize) {
  for (const Index side : {16, 48, 160}) {
    const Written written = with_slow_mode(side, 1e-10);
    const Recipe recipe = all_with(written, amg());
    EXPECT_GT(solve(written, recipe, {.error_tolerance = 0}).error, 1e-3) << side;
    const Solved solved = solve(written, recipe);
    EXPECT_TRUE(solved.report.converged) << side;
    EXPECT_LT(solved.error, 1e-5) << side;
  }
}

TEST(SlowMode, IsFoundByWarmStartsTransposesAndLaggedPreconditioners) {
  const Written written = with_slow_mode(24, 1e-9);
  const Recipe recipe = all_with(written, amg());
  const Vector off_along_it = solve(written, recipe, {.error_tolerance = 0}).x;
  ASSERT_GT(written.error_of(off_along_it), 1e-3);

  Vector x = off_along_it;
  EXPECT_TRUE(Solver(written.system(), recipe).solve(written.b, x).converged);
  EXPECT_LT(written.error_of(x), 1e-5);

  x = off_along_it;
  EXPECT_TRUE(Solver(written.system(), recipe).solve_transposed(written.b, x).converged);
  EXPECT_LT(written.error_of(x), 1e-5);

  const Written earlier = with_slow_mode(24, 1e-3);
  Solver solver(earlier.system(), recipe, {.allowed_drift = 10});
  ASSERT_TRUE(solver.solve(earlier.b).report.converged);
  solver.update(written.system());
  x = off_along_it;
  const Report lagged = solver.solve(written.b, x);
  EXPECT_TRUE(lagged.converged && lagged.attempts.front().lagged);
  EXPECT_LT(written.error_of(x), 1e-5);
  EXPECT_EQ(solver.solve(written.b).report.probe_iterations, 0);
}

TEST(SlowMode, IsNotHiddenByOneThatAnEarlierProbeFound) {
  const Written twins = side_by_side(with_slow_mode(16, 1e-10), with_slow_mode(16, 1e-10));
  PreparedSystem prepared(twins.system(), all_with(twins, amg()), nullptr);
  prepared.weigh(twins.b, StoppingTest::equilibrated);
  SlowModes& first = prepared.slow_modes;
  probe(prepared.problem, first,
        {.solve_iterations = 12, .most_iterations = 1000, .may_go_on = [&] {
           return first.deflation.space().dimension() == 0;
         }});
  ASSERT_EQ(first.deflation.space().dimension(), 1);

  SlowModes second(prepared.system);
  second.deflation.inherit(first.deflation, prepared.scaling->left());
  probe(prepared.problem, second, {.solve_iterations = 12, .most_iterations = 1000});
  EXPECT_EQ(second.deflation.space().dimension(), 2);
}

TEST(SlowMode, AmplifiesTheRoundingOfTheResidualInTheEstimate) {
  const double mass = 1e-10;
  const Written written = with_slow_mode(24, mass);
  PreparedSystem prepared(written.system(), all_with(written, amg()), nullptr);
  prepared.weigh(written.b, StoppingTest::equilibrated);
  probe(prepared.problem, prepared.slow_modes, {.solve_iterations = 12, .most_iterations = 1000});
  // The mode has entries of one size, so its share of the noise is like that of one row.
  const Vector terms = product_magnitudes(prepared.system, written.exact);
  const double deviation = std::numeric_limits<double>::epsilon() / std::sqrt(12.0) *
                           norm(native_backend(), terms) / 24 / mass;
  const double found =
      deflated_rounding(prepared.problem, prepared.slow_modes, written.b, written.exact)[0].plain;
  EXPECT_GT(found, deviation);
  EXPECT_LT(found, 10 * deviation);

  const Solved solved = solve(written, all_with(written, amg()));
  EXPECT_GT(solved.report.estimated_error, deviation / norm(native_backend(), written.exact));
}

TEST(AbandonedIterate, IsNotApprovedByAFallbackAsItIs) {
  const Written flux = grad_div(12, 1e-10);
  const Recipe weak = all_with(flux, jacobi());
  const Solved blind = solve(flux, Choice{.recipe = weak, .fallbacks = {weak}});
  EXPECT_FALSE(blind.report.converged);
  EXPECT_GT(blind.report.attempts.at(1).iterations, 0);

  const Solved exact = solve(flux, Choice{.recipe = weak, .fallbacks = {all_with(flux, direct())}});
  EXPECT_TRUE(exact.report.converged);
  EXPECT_LT(exact.error, 1e-5);
}

TEST(RowScaling, IsUndoneOnlyIfRowsAndColumnsComeIntoBalance) {
  const Index size = 144;
  const auto solved_with = [&](double diagonal) {
    Csr scaled = laplacian({12, 12, 1});
    std::vector<Triplet> pairs;
    for (Index row = 0; row < size; ++row) {
      for (Offset k = scaled.offsets[row]; k < scaled.offsets[row + 1]; ++k)
        scaled.values[k] *=
            std::pow(100, random_uniform(1, row)) * (1 - 0.1 * random_uniform(2, k));
      pairs.push_back({row, row, row % 2 == 0 ? diagonal : 1});
      if (row % 2 == 0) pairs.push_back({row, row + 1, 1});
    }
    Assembly assembly({"a", "b"}, size);
    assembly.add(0, 0, scaled);
    assembly.add(1, 1, csr_from_triplets(size, size, pairs));
    assembly.add(0, 1, 1);
    assembly.add(1, 0, -1);
    return solve(assembly.with_solution(any_value), false);
  };
  EXPECT_TRUE(solved_with(1).noted("rows were scaled"));
  const Solved noisy = solved_with(1e-20);
  EXPECT_FALSE(noisy.noted("rows were scaled"));
  EXPECT_LT(noisy.error, 1e-5);
}

/// Optimal control of heat flow through two layers. It is regular, with pivots that look like zero.
Written layered_control(Index side, double contrast) {
  const double mass = 1.0 / (side * side);
  const Csr flow = insulated(side, [=](Index x) { return 2 * x >= side ? contrast : 1; });
  Assembly assembly({"y", "u", "p"}, side * side);
  for (const auto& [i, j] : {std::pair(0, 2), std::pair(2, 0)}) {
    assembly.add(i, j, flow);
    assembly.add(i, j, [=](Index cell) { return cell % side == 0 ? 2 : 0; });
  }
  assembly.add(0, 0, mass);
  assembly.add(1, 1, 0.01 * mass);
  assembly.add(1, 2, -mass);
  assembly.add(2, 1, -mass);
  return assembly.with_solution(any_value);
}

TEST(NullVectors, AreNotFoundInARegularMatrix) {
  for (const Index side : {8, 16}) {
    const Solved solved = solve(layered_control(side, 1e6), false);
    EXPECT_TRUE(solved.report.converged);
    EXPECT_EQ(solved.report.null_vectors, 0);
    EXPECT_LT(solved.error, 1e-5);
  }
}

TEST(NullVectors, AreNotAModeThatIsAThousandRoundingsFromNull) {
  Assembly constant({"u"}, 256);
  constant.add(0, 0, insulated(16, [](Index) { return 1; }));
  constant.add(0, 0, 3e-12);
  for (const Written& written : {with_slow_mode(16, 3e-12), constant.with_solution(any_value)}) {
    for (const bool scalable : {false, true}) {
      const Solved solved = solve(written, scalable);
      EXPECT_EQ(solved.report.null_vectors, 0);
      EXPECT_TRUE(!solved.report.converged || solved.error < 1e-5);
    }
  }
}

TEST(LastResort, SolvesWhatAFactorisationThatSkipsPivotsCannot) {
  // Fast exchange hides a slow decay. The numbers are exact, and so is the right-hand side.
  Assembly assembly({"free", "trapped"}, 400);
  assembly.add(0, 0, laplacian({20, 20, 1}), std::ldexp(1.0, -40));
  for (const int i : {0, 1}) {
    for (const int j : {0, 1}) assembly.add(i, j, i == j ? 1.0 : -1.0);
  }
  const Written written = assembly.with_solution([](int, Index i) { return 1 + i % 7; });
  Choice choice = named_recipe("auto", written.system());
  const SolverOptions options{.error_tolerance = 1e-2};
  const Solved solved = solve(written, choice, options);
  EXPECT_TRUE(solved.report.converged);
  EXPECT_LT(solved.error, 1e-2);
  choice.last_resort.reset();
  EXPECT_FALSE(solve(written, choice, options).report.converged);
}

TEST(IdleFields, AreExactlyZeroHoweverIllConditioned) {
  Assembly assembly({"driven", "idle"}, 144);
  assembly.add(0, 0, laplacian({12, 12, 1}));
  assembly.add(0, 1, [](Index i) { return 1 + i % 3; });
  assembly.add(1, 1, insulated(12, [](Index) { return 1; }));
  assembly.add(1, 1, 1e-15);
  const Written written =
      assembly.with_solution([](int field, Index i) { return field == 0 ? any_value(0, i) : 0; });
  for (const bool scalable : {false, true}) {
    const Solved solved = solve(written, scalable);
    EXPECT_TRUE(solved.report.converged);
    EXPECT_LT(solved.error, 1e-5);
    EXPECT_EQ(max_norm(native_backend(), ConstSpan(solved.x).last(144)), 0);
    EXPECT_TRUE(solved.report.fields[1].error_is_relative);
  }
}

TEST(TinyField, SaysThatItsEstimateIsNotOfItsOwnError) {
  Assembly assembly({"big", "tiny"}, 200);
  for (const int i : {0, 1}) {
    assembly.add(i, i, laplacian({200, 1, 1}));
    assembly.add(i, i, 0.1);
    assembly.add(i, 1 - i, i == 0 ? 0.1 : -0.1);
  }
  for (const double size : {1e-6, 1e-14}) {
    const Solved solved = solve(assembly.with_solution([=](int field, Index i) {
      return any_value(field, i) * (field == 0 ? 1 : size);
    }),
                                true);
    EXPECT_TRUE(solved.report.converged);
    EXPECT_TRUE(solved.report.fields[0].error_is_relative);
    EXPECT_EQ(solved.report.fields[1].error_is_relative, solved.error < 1e-5) << size;
    EXPECT_EQ(solved.report.fields[1].error_is_relative, size > 1e-10);
  }
}

TEST(TinyField, ThatIsWellDeterminedIsNotTakenForZero) {
  // The first field falls by two decades from cell to cell, and meets the second in one cell.
  for (Index meeting = 8; meeting < 16; ++meeting) {
    Assembly assembly({"near", "far"}, 16);
    assembly.add(0, 0, laplacian({16, 1, 1}));
    assembly.add(0, 0, 100);
    assembly.add(1, 1, laplacian({4, 4, 1}));
    for (const int i : {0, 1}) assembly.add(i, 1 - i, [=](Index k) { return k == meeting; });
    const Written written = assembly.with_solution([=](int field, Index i) {
      return (2 + std::sin(i)) * std::pow(0.01, field == 0 ? i : meeting);
    });
    Choice choice = named_recipe("auto", written.system());
    choice.recipe = all_with(written, jacobi());
    const Solved solved = solve(written, choice);
    EXPECT_TRUE(solved.report.converged) << meeting;
    EXPECT_LT(solved.error, 1e-5) << meeting;
  }
}

TEST(TinyField, ThatTheIterationHasNotReachedIsNotTakenForZero) {
  // A load on a stiff spring at one end of a chain, which meets the second field at the third cell.
  Assembly assembly({"near", "far"}, 16);
  assembly.add(0, 0, laplacian({16, 1, 1}));
  assembly.add(0, 0, [](Index i) { return i < 2 ? 1e9 : 0; });
  assembly.add(1, 1, laplacian({4, 4, 1}));
  for (const int i : {0, 1}) assembly.add(i, 1 - i, [](Index k) { return k == 3 ? 0.1 : 0; });
  Written written = assembly.with_solution(any_value);
  written.b = tabulate(32, [](Index i) { return i == 0 ? 1.0 : 0.0; });
  written.exact = solve(written, all_with(written, direct())).x;
  ASSERT_GT(std::abs(written.exact[16]), 0);
  const Solved solved = solve(written, all_with(written, jacobi()));
  EXPECT_TRUE(solved.report.converged);
  EXPECT_LT(solved.error, 1e-5);
}

TEST(TinyField, ThatDecaysToASteadyStateFailsAtNoStep) {
  const Written steady = consolidation(10);
  Written step = steady;
  for (int decades = 8; decades <= 20; ++decades) {
    step.set_solution(tabulate(steady.matrix.rows, [&](Index i) {
      return steady.exact[i] * (steady.labels.of_row[i] == 0 ? 1 : std::pow(10.0, -decades));
    }));
    for (const bool scalable : {false, true})
      EXPECT_TRUE(solve(step, scalable).report.converged) << decades << ", " << scalable;
  }
}

TEST(ManyDecades, SmallEntriesAreRightWhereTheMatrixSpansThem) {
  // A density that follows a potential, with a factor that falls by twelve decades.
  constexpr Index side = 32;
  const auto density = [](Index i) { return std::pow(10.0, -12.0 * (i % side) / side); };
  Assembly assembly({"potential", "density"}, side * side);
  assembly.add(0, 0, laplacian({side, side, 1}));
  assembly.add(0, 1, density);
  assembly.add(1, 0, [&](Index i) { return -density(i); });
  assembly.add(1, 1, laplacian({side, side, 1}));
  assembly.add(1, 1, 4);
  const Written written = assembly.with_solution(
      [&](int field, Index i) { return (2 + std::sin(i)) * (field == 0 ? 1 : density(i)); });
  const auto worst_entry = [&](const SolverOptions& options) {
    const Solved solved = solve(written, all_with(written, jacobi()), options);
    EXPECT_TRUE(solved.report.converged);
    return max_norm(native_backend(), tabulate(written.matrix.rows, [&](Index i) {
                      return solved.x[i] / written.exact[i] - 1;
                    }));
  };
  EXPECT_GT(worst_entry({.error_tolerance = 0}), 1e-2);
  EXPECT_LT(worst_entry({}), 1e-5);
}

TEST(ManyDecades, ATailIsNotChased) {
  Assembly assembly({"u"}, 1600);
  assembly.add(0, 0, laplacian({40, 40, 1}));
  assembly.add(0, 0, 10);
  Written written = assembly.with_solution([](int, Index) { return 0; });
  written.b[0] = 1;
  const Recipe recipe = all_with(written, amg());
  const Report checked = solve(written, recipe).report;
  EXPECT_TRUE(checked.converged);
  EXPECT_LE(checked.iterations,
            solve(written, recipe, {.error_tolerance = 0}).report.iterations + 1);
}

TEST(RoundedEntries, EnterTheEstimate) {
  const Written exact = clamped_body(40, 0.3, 0.05);
  for (const int digits : {6, 13}) {
    Written rounded = exact;
    for (double& value : rounded.matrix.values) {
      const double unit = std::pow(10.0, std::floor(std::log10(std::abs(value))) + 1 - digits);
      if (value != 0) value = unit * std::round(value / unit);
    }
    const Solved solved = solve(rounded, false, {.entry_digits = digits});
    EXPECT_EQ(solved.report.reason, digits == 6 ? Reason::ill_conditioned : Reason::converged);
    EXPECT_EQ(solved.error > 1e-5, digits == 6);
    EXPECT_GT(solved.report.estimated_error, solved.error / 10);
  }
}

}  // namespace
}  // namespace unweave::test
