// Several vectors at once, against the same vectors one by one.

#include "tests/strategies/inner/inner_support.hpp"
#include "tests/strategies/multigrid/problems.hpp"
#include "tests/support/systems.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/solver/solver.hpp"
#include "unweave/strategies/composite/composite.hpp"
#include "unweave/strategies/inner/direct.hpp"
#include "unweave/strategies/inner/incomplete.hpp"
#include "unweave/strategies/inner/relaxation.hpp"
#include "unweave/strategies/multigrid/amg.hpp"
#include "unweave/strategies/reduction/schur_updates.hpp"

namespace unweave::test {
namespace {

/// The worst of a panel whose vectors are in very different units.
double distance_from_single_vectors(const Operator& a, bool adds) {
  const auto unit = [](int k) { return std::pow(1e10, k - 4); };
  const auto scaled_panel = [&](Index rows, int seed) {
    const Vector entries = random_vector(rows * panel_width, seed);
    return tabulate(rows * panel_width,
                    [&](Index i) { return unit(i % panel_width) * entries[i]; });
  };
  const Vector x = scaled_panel(a.cols(), 1);
  const Vector before = scaled_panel(a.rows(), 2);
  Vector y = before;
  a.apply_panel(-3, x, adds, y);
  double worst = 0;
  for (int k = 0; k < panel_width; ++k) {
    const auto of = [&](const Vector& panel) {
      return tabulate(static_cast<Index>(panel.size() / panel_width),
                      [&](Index i) { return panel[i * panel_width + k]; });
    };
    Vector expected = adds ? of(before) : Vector(a.rows(), 0.0);
    a.apply_add(-3, of(x), expected);
    worst = std::max(worst, distance(of(y), expected));
  }
  return worst;
}

void expect_panels_agree(const Operator& a) {
  for (const bool adds : {false, true}) {
    EXPECT_LT(distance_from_single_vectors(a, adds),
              a.linearity() == Linearity::exact ? 1e-12 : 1e-4);
  }
}

Csr convected(Csr a) {
  for (Offset k = 0; k < a.entries(); k += 5) a.values[k] *= a.values[k] < 0 ? 0.7 : 1;
  return a;
}

TEST(Panels, PassThroughEachInnerSolverAsSingleVectorsDo) {
  for (const int count : {1, 3}) {
    const ThreadScope threads(count);
    const Csr shuffled = shuffled_laplacian({20, 20, 16});
    for (const Pivot& pivot :
         {make_pivot(make_matrix(shuffled)), make_pivot(make_matrix(convected(shuffled))),
          elastic_box({{8, 8, 8}})}) {
      expect_panels_agree(*pivot.matrix);
      for (const InnerSolverPtr& inner :
           {amg({.cycles = 2}), amg({.accelerate = true}), ilu(), jacobi({.sweeps = 3}), direct(),
            direct({.precision = Precision::single_precision})}) {
        SCOPED_TRACE(inner->type());
        expect_panels_agree(*BuiltInverse(inner, pivot).inverse);
      }
    }
  }
}

TEST(Panels, PassThroughMergedNestedAndCoupledStages) {
  const DenseSystem given = random_system(4, 3);
  const Recipe inside{.stages = {{.fields = {"a"}, .inner = direct(), .schur = diagonal()},
                                 {.fields = {"c"}, .inner = direct()}}};
  const Recipe recipe{
      .shape = Shape::full,
      .stages = {{.fields = {"a", "c"}, .inner = nested({inside}), .schur = diagonal()},
                 {.fields = {"b"}, .inner = direct()},
                 {.fields = {"d"}, .inner = jacobi()}}};
  expect_panels_agree(Preconditioner(given.system(), recipe));
  expect_panels_agree(Preconditioner(given.system().in_field_order(), recipe));
  expect_panels_agree(*given.system().block("a", "a").transposed().scaled(2).action());
}

/// Solves for random columns, among which one is zero, one repeats, and one is tiny.
std::vector<Report> solve_awkward_columns(const BlockSystem& system, const Recipe& recipe) {
  constexpr int columns = 12;
  const Index rows = system.rows();
  Vector exact;
  Vector b;
  for (int k = 0; k < columns; ++k) {
    Vector one = random_vector(rows, k == 5 ? 4 : k);
    scale(k == 2 ? 0 : k == 7 ? 1e-40 : 1, one);
    std::ranges::copy(one, std::back_inserter(exact));
    std::ranges::copy(system.multiply(one), std::back_inserter(b));
  }
  Vector x(b.size(), 0.0);
  std::vector<Report> reports = Solver(system, recipe).solve_columns(b, x);
  for (int k = 0; k < columns; ++k) {
    EXPECT_TRUE(reports[k].converged) << k;
    EXPECT_EQ(std::ssize(reports[k].history), reports[k].iterations + 1);
    const auto part = [&](const Vector& all) { return ConstSpan(all).subspan(k * rows, rows); };
    EXPECT_LT(distance(part(x), part(exact)), 1e-5) << k;
  }
  return reports;
}

TEST(Panels, DoTheWorkOfAllColumnsButTheFirst) {
  const Csr definite = laplacian({24, 24, 1});
  for (const bool is_symmetric : {true, false}) {
    const BlockSystem system = BlockSystem::from_labels(
        is_symmetric ? definite : convected(definite), {{"a"}, std::vector<int>(definite.rows, 0)});
    const std::vector<Report> reports =
        solve_awkward_columns(system, {.stages = {{.fields = {"a"}, .inner = jacobi()}}});
    // An attempt has the iterations that a column took on its own.
    for (const Report& report : std::span(reports).subspan(1))
      EXPECT_LT(4 * report.attempts.back().iterations, reports.front().iterations);
    // Block CG searches along the directions of all.
    if (is_symmetric) {
      EXPECT_LT(reports[1].iterations, 0.8 * reports.front().iterations);
    }
  }
}

TEST(Panels, ServeASystemWithANullSpace) {
  Csr a = laplacian({16, 16, 1});
  for (Index row = 0; row < a.rows; ++row) {
    for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k)
      a.values[k] = a.columns[k] == row ? a.length(row) - 1 : -1;
  }
  const BlockSystem system = BlockSystem::from_labels(a, {{"a"}, std::vector<int>(a.rows, 0)});
  constexpr int columns = 6;
  Vector exact;
  Vector b;
  for (int k = 0; k < columns; ++k) {
    const Vector balanced = system.multiply(random_vector(a.rows, k));
    std::ranges::copy(balanced, std::back_inserter(exact));
    std::ranges::copy(system.multiply(balanced), std::back_inserter(b));
  }
  b.back() += 1;
  Vector x(b.size(), 0.0);
  const std::vector<Report> reports =
      Solver(system, {.stages = {{.fields = {"a"}, .inner = jacobi()}}}).solve_columns(b, x);
  for (int k = 0; k + 1 < columns; ++k) {
    const auto part = [&](const Vector& all) { return ConstSpan(all).subspan(k * a.rows, a.rows); };
    EXPECT_TRUE(reports[k].converged) << k;
    EXPECT_LT(distance(part(x), part(exact)), 1e-5) << k;
  }
  EXPECT_LT(reports[1].attempts.back().iterations, reports[1].iterations);
  EXPECT_EQ(reports.back().reason, Reason::inconsistent);
}

TEST(Panels, SolveASaddlePointAndFieldsThatAreInterleaved) {
  for (const BlockSystem& system : {saddle_point(8).system(), random_system(4, 3).system()})
    solve_awkward_columns(system,
                          {.stages = {{.fields = system.field_names(), .inner = direct()}}});
}

}  // namespace
}  // namespace unweave::test
