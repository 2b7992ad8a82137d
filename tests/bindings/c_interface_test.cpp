#include <algorithm>
#include <cmath>
#include <numeric>

#include <gtest/gtest.h>

#include "tests/support/matrices.hpp"
#include "tests/support/systems.hpp"
#include "unweave/adapters/recipes/toml.hpp"
#include "unweave/physics/recipes/named.hpp"
#include "unweave/unweave.h"

namespace unweave::test {
namespace {

/// A matrix as a careless host stores it: each row backwards, and each entry in two halves.
template <class Start, class Column>
struct HostArrays {
  explicit HostArrays(const Csr& matrix, int first = 0) : rows(matrix.rows), base(first) {
    offsets.push_back(base);
    for (Index row = 0; row < matrix.rows; ++row) {
      for (Offset k = matrix.offsets[row + 1] - 1; k >= matrix.offsets[row]; --k) {
        columns.insert(columns.end(), 2, matrix.columns[k] + base);
        values.insert(values.end(), 2, matrix.values[k] / 2);
      }
      offsets.push_back(static_cast<Start>(columns.size()) + base);
    }
  }

  unweave_csr view() const {
    return {rows,           rows,           std::ssize(values), base,         sizeof(Start),
            sizeof(Column), offsets.data(), columns.data(),     values.data()};
  }

  Offset rows;
  int base;
  std::vector<Start> offsets;
  std::vector<Column> columns;
  std::vector<double> values;
};

class CInterface : public testing::Test {
 protected:
  CInterface() { EXPECT_EQ(unweave_create(&solver), UNWEAVE_OK); }
  ~CInterface() override { EXPECT_EQ(unweave_destroy(&solver), UNWEAVE_OK); }

  testing::AssertionResult gives(unweave_status status, unweave_status expected,
                                 std::string_view words) const {
    const std::string_view message = unweave_message(solver);
    if (status == expected && message.find(words) != std::string_view::npos) {
      return testing::AssertionSuccess();
    }
    return testing::AssertionFailure() << "status " << status << ": " << message;
  }
  auto ok(unweave_status status) const { return gives(status, UNWEAVE_OK, ""); }
  auto refused(unweave_status status, std::string_view words) const {
    return gives(status, UNWEAVE_INPUT_ERROR, words);
  }
  auto too_early(unweave_status status, std::string_view words) const {
    return gives(status, UNWEAVE_SEQUENCE_ERROR, words);
  }

  unweave_status set_fields() {
    return unweave_set_fields(solver, "v, c", rows, problem.labels.of_row.data(), 0);
  }
  void set_up() {
    ASSERT_TRUE(ok(set_fields()));
    ASSERT_TRUE(ok(unweave_setup(solver, &matrix)));
  }
  unweave_status solve() {
    std::fill(x.begin(), x.end(), 0.0);
    return unweave_solve(solver, rows, b.data(), x.data());
  }
  unweave_report report() {
    unweave_report result{};
    EXPECT_TRUE(ok(unweave_get_report(solver, &result)));
    return result;
  }
  double error(const Dense& a) const { return distance(a * column(x), column(b)); }

  template <class Start, class Column>
  void expect_the_result_of_cpp(int base) {
    const BlockSystem system = problem.system();
    Vector expected(rows, 0.0);
    const Report in_cpp = ChoiceSolver(system, named_recipe("auto", system)).solve(b, expected);
    const HostArrays<Start, Column> stored(sparse(problem.matrix), base);
    const unweave_csr view = stored.view();
    ASSERT_TRUE(ok(unweave_setup(solver, &view)));
    ASSERT_TRUE(ok(solve()));
    EXPECT_EQ(report().iterations, in_cpp.iterations);
    EXPECT_EQ(x, expected);
  }

  DenseSystem problem = saddle_point(8);
  Index rows = problem.matrix.rows;
  HostArrays<std::int32_t, std::int32_t> arrays{sparse(problem.matrix)};
  unweave_csr matrix = arrays.view();
  Vector b = random_vector(rows, 1);
  Vector x = Vector(rows, 0.0);
  unweave_solver* solver = nullptr;
};

TEST_F(CInterface, TakesEquationsInAnotherOrderAndAnEmptyField) {
  std::vector<Index> columns(rows);
  std::iota(columns.begin(), columns.end(), 0);
  const Dense reversed = submatrix(problem.matrix, {columns.rbegin(), columns.rend()}, columns);
  const std::vector<int>& labels = problem.labels.of_row;
  const std::vector<int> equations(labels.rbegin(), labels.rend());
  const HostArrays<std::int32_t, std::int32_t> stored(sparse(reversed));
  const unweave_csr view = stored.view();
  ASSERT_TRUE(ok(unweave_set_fields(solver, "v,c,contact", rows, labels.data(), 0)));
  ASSERT_TRUE(ok(unweave_set_components(solver, "contact", 3)));
  ASSERT_TRUE(ok(unweave_set_equations(solver, rows, equations.data(), 0)));
  ASSERT_TRUE(ok(unweave_set_order(solver, "contact,v,c")));
  ASSERT_TRUE(ok(unweave_setup(solver, &view)));
  ASSERT_TRUE(ok(solve()));
  EXPECT_LT(error(reversed), 1e-7);
}

TEST_F(CInterface, TakesSeparateBlocksAndFollowsAChangeInOne) {
  ASSERT_TRUE(ok(set_fields()));
  EXPECT_TRUE(too_early(unweave_setup_blocks(solver), "call unweave_set_block first"));
  EXPECT_TRUE(
      too_early(unweave_set_transposed_block(solver, "v", "c", 1), "block (c, v) is absent"));
  const auto set = [&](const char* row, const char* column, double scale) {
    const Dense block = problem.block(row, column);
    const HostArrays<std::int32_t, std::int64_t> stored(sparse(block), 1);
    unweave_csr view = stored.view();
    view.cols = block.cols;
    return unweave_set_block(solver, row, column, scale, &view);
  };
  ASSERT_TRUE(ok(set("v", "v", 1)));
  ASSERT_TRUE(ok(set("c", "v", 1)));
  ASSERT_TRUE(ok(unweave_set_transposed_block(solver, "v", "c", 1)));
  ASSERT_TRUE(ok(unweave_set_block(solver, "c", "c", 1, nullptr)));
  EXPECT_TRUE(refused(unweave_set_block(solver, "c", "v", 1, &matrix), "as the fields have"));
  ASSERT_TRUE(ok(unweave_setup_blocks(solver)));
  ASSERT_TRUE(ok(solve()));
  EXPECT_LT(error(problem.matrix), 1e-7);

  ASSERT_TRUE(ok(set("c", "v", -2)));
  ASSERT_TRUE(ok(unweave_update_blocks(solver)));
  const Dense scaled =
      dense_diagonal(rows, [&](Index i) { return problem.labels.of_row[i] == 1 ? -2 : 1; }) *
      problem.matrix;
  ASSERT_TRUE(ok(solve()));
  EXPECT_LT(error(scaled), 1e-7);
  ASSERT_TRUE(ok(unweave_solve_transposed(solver, rows, b.data(), x.data())));
  EXPECT_LT(error(transposed(scaled)), 1e-7);

  Vector forward(rows);
  ASSERT_TRUE(ok(unweave_apply(solver, rows, b.data(), forward.data())));
  Vector backward = x;
  ASSERT_TRUE(ok(unweave_apply_transposed(solver, rows, backward.data(), backward.data())));
  EXPECT_LT(
      distance(transposed(column(x)) * column(forward), transposed(column(backward)) * column(b)),
      1e-9);
}

TEST_F(CInterface, SolvesForSeveralColumns) {
  set_up();
  const Dense loads = random_dense(rows, 3, 1);
  Dense solutions{rows, 3};
  ASSERT_TRUE(
      ok(unweave_solve_columns(solver, rows, 3, loads.values.data(), solutions.values.data())));
  EXPECT_LT(distance(problem.matrix * solutions, loads), 1e-7);
  const char* json = nullptr;
  ASSERT_TRUE(ok(unweave_get_report_json(solver, &json)));
  EXPECT_NE(std::string_view(json).find("\"columns\""), std::string_view::npos);
  EXPECT_TRUE(
      refused(unweave_solve_columns(solver, 3, rows, loads.values.data(), solutions.values.data()),
              "b and x are 3 x"));
}

TEST_F(CInterface, GivesTheBitsOfCppForAnyBaseAndWidths) {
  ASSERT_TRUE(ok(set_fields()));
  for (const int base : {0, 1}) {
    expect_the_result_of_cpp<std::int32_t, std::int32_t>(base);
    expect_the_result_of_cpp<std::int64_t, std::int32_t>(base);
    expect_the_result_of_cpp<std::int64_t, std::int64_t>(base);
  }
  EXPECT_LT(error(problem.matrix), 1e-7);
}

TEST_F(CInterface, AppliesAnExactReductionInPlaceOnInterleavedFields) {
  const DenseSystem mixed = random_system(3, 5);
  const HostArrays<int, int> stored(sparse(mixed.matrix));
  const unweave_csr view = stored.view();
  std::vector<int> from_one = mixed.labels.of_row;
  for (int& label : from_one) ++label;
  ASSERT_TRUE(ok(unweave_set_fields(solver, "a,b,c", view.rows, from_one.data(), 1)));
  ASSERT_TRUE(ok(unweave_set_recipe(solver, "exact")));
  ASSERT_TRUE(ok(unweave_set_order(solver, "c,a,b")));
  ASSERT_TRUE(ok(unweave_setup(solver, &view)));
  Vector z = random_vector(mixed.matrix.rows, 2);
  const Dense expected = inverse(mixed.matrix) * column(z);
  ASSERT_TRUE(ok(unweave_apply(solver, view.rows, z.data(), z.data())));
  EXPECT_LT(distance(column(z), expected), 1e-10);
  const char* text = nullptr;
  ASSERT_TRUE(ok(unweave_get_recipe_toml(solver, &text)));
  EXPECT_EQ(recipe_from_toml(text).stages.front().fields.front(), "c");
}

TEST_F(CInterface, SeesChangesInPlaceOnlyThroughAnUpdate) {
  set_up();
  for (double& value : arrays.values) value *= 3;
  ASSERT_TRUE(ok(solve()));
  EXPECT_LT(error(problem.matrix), 1e-7);
  ASSERT_TRUE(ok(unweave_update(solver, &matrix)));
  ASSERT_TRUE(ok(solve()));
  EXPECT_LT(error(3 * problem.matrix), 1e-7);
}

TEST_F(CInterface, TakesTomlEditsAndAnAttachedMatrix) {
  const HostArrays<int, int> schur(sparse(problem.reduced("c", "c", {"v"})));
  const unweave_csr view = schur.view();
  ASSERT_TRUE(ok(set_fields()));
  ASSERT_TRUE(ok(unweave_attach(solver, "schur", "c", "c", &view)));
  ASSERT_TRUE(ok(unweave_set_recipe_toml(solver, R"(
      format = 1
      [[stage]]
      fields = "v"
      inner = "direct"
      [[stage]]
      fields = "c"
      pivot = { type = "attached", name = "schur" }
      inner = "direct")")));
  ASSERT_TRUE(ok(unweave_setup(solver, &matrix)));
  ASSERT_TRUE(ok(solve()));
  EXPECT_EQ(report().iterations, 1);
  ASSERT_TRUE(ok(unweave_edit_recipe(solver, "shape=upper")));
  EXPECT_TRUE(too_early(solve(), "after changing the fields or the recipe"));
  ASSERT_TRUE(ok(unweave_setup(solver, &matrix)));
  ASSERT_TRUE(ok(solve()));
  EXPECT_EQ(report().iterations, 2);
}

TEST_F(CInterface, ProjectsOutADeclaredNullVector) {
  const HostArrays<int, int> singular(sparse({2, 2, {1, -1, -1, 1}}));
  const unweave_csr view = singular.view();
  const std::vector<int> labels = {0, 0};
  const std::vector<double> ones = {1, 1};
  std::vector<double> solution = {1, -1};
  ASSERT_TRUE(ok(unweave_set_fields(solver, "p", 2, labels.data(), 0)));
  ASSERT_TRUE(ok(unweave_add_null_vector(solver, "p", 2, ones.data())));
  ASSERT_TRUE(ok(unweave_setup(solver, &view)));
  ASSERT_TRUE(ok(unweave_solve(solver, 2, solution.data(), solution.data())));
  EXPECT_LT(distance(solution, std::vector{0.5, -0.5}), 1e-8);
  EXPECT_TRUE(gives(unweave_solve(solver, 2, ones.data(), solution.data()), UNWEAVE_NOT_CONVERGED,
                    "inconsistent"));
}

TEST_F(CInterface, ChangesOptionsBetweenSolvesAndReports) {
  set_up();
  ASSERT_TRUE(ok(solve()));
  const int tight = report().iterations;
  ASSERT_TRUE(ok(unweave_set_tolerance(solver, 1e-2)));
  ASSERT_TRUE(ok(solve()));
  EXPECT_LT(report().iterations, tight);
  ASSERT_TRUE(ok(unweave_set_option(solver, "tolerance", "1e-12")));
  ASSERT_TRUE(ok(unweave_set_option(solver, "max_iterations", "2")));
  EXPECT_TRUE(gives(solve(), UNWEAVE_NOT_CONVERGED, "after 2 iterations"));
  EXPECT_STREQ(report().reason, "max-iterations");
  double first = 0;
  double second = 0;
  ASSERT_TRUE(ok(unweave_get_field_residual(solver, "v", &first)));
  ASSERT_TRUE(ok(unweave_get_field_residual(solver, "c", &second)));
  EXPECT_NEAR(std::hypot(first, second), report().residual, 1e-12);
  ASSERT_TRUE(ok(unweave_get_estimated_error(solver, "c", &second)));
  EXPECT_GT(second, report().residual);
  EXPECT_TRUE(refused(unweave_get_estimated_error(solver, "w", &second), "\"w\""));
  const char* json = nullptr;
  ASSERT_TRUE(ok(unweave_get_report_json(solver, &json)));
  EXPECT_NE(std::string_view(json).find("\"iterations\":2"), std::string_view::npos);
}

TEST_F(CInterface, AMonitorCanStopTheSolveButNotReenterIt) {
  set_up();
  const unweave_monitor monitor = [](int iteration, double /*residual*/, void* context) {
    auto** handle = static_cast<unweave_solver**>(context);
    EXPECT_EQ(unweave_set_recipe(*handle, "exact"), UNWEAVE_BUSY_ERROR);
    EXPECT_EQ(unweave_destroy(handle), UNWEAVE_BUSY_ERROR);
    return iteration == 2 ? 1 : 0;
  };
  ASSERT_TRUE(ok(unweave_set_monitor(solver, monitor, static_cast<void*>(&solver))));
  EXPECT_TRUE(gives(solve(), UNWEAVE_NOT_CONVERGED, "(interrupted) after 2"));
  ASSERT_TRUE(ok(unweave_set_monitor(solver, nullptr, nullptr)));
  EXPECT_TRUE(ok(solve()));
}

TEST_F(CInterface, RefusesANullHandleEverywhere) {
  ASSERT_EQ(unweave_destroy(&solver), UNWEAVE_OK);
  const char* text = nullptr;
  unweave_report summary{};
  for (const unweave_status status : {set_fields(),
                                      unweave_set_components(solver, "v", 1),
                                      unweave_set_coordinates(solver, "v", 1, rows, b.data()),
                                      unweave_add_near_null_vector(solver, "v", rows, b.data()),
                                      unweave_add_null_vector(solver, "v", rows, b.data()),
                                      unweave_attach(solver, "m", "v", "v", &matrix),
                                      unweave_set_recipe(solver, "auto"),
                                      unweave_set_recipe_toml(solver, ""),
                                      unweave_set_order(solver, "v,c"),
                                      unweave_edit_recipe(solver, "shape=full"),
                                      unweave_set_option(solver, "threads", "1"),
                                      unweave_set_tolerance(solver, 0.1),
                                      unweave_set_monitor(solver, nullptr, nullptr),
                                      unweave_setup(solver, &matrix),
                                      unweave_update(solver, &matrix),
                                      unweave_apply(solver, rows, b.data(), x.data()),
                                      solve(),
                                      unweave_get_report(solver, &summary),
                                      unweave_get_field_residual(solver, "v", x.data()),
                                      unweave_get_report_json(solver, &text),
                                      unweave_get_recipe_toml(solver, &text),
                                      unweave_create(nullptr),
                                      unweave_destroy(nullptr)}) {
    EXPECT_TRUE(refused(status, "the solver is null"));
  }
}

TEST_F(CInterface, NamesTheCallThatMustComeFirst) {
  const char* text = nullptr;
  EXPECT_TRUE(too_early(unweave_setup(solver, &matrix), "call unweave_set_fields"));
  EXPECT_TRUE(too_early(unweave_set_components(solver, "v", 2), "call unweave_set_fields"));
  ASSERT_TRUE(ok(set_fields()));
  EXPECT_TRUE(too_early(solve(), "unweave_solve: there is no set-up"));
  EXPECT_TRUE(too_early(unweave_update(solver, &matrix), "call unweave_setup"));
  EXPECT_TRUE(too_early(unweave_apply(solver, rows, b.data(), x.data()), "call unweave_setup"));
  EXPECT_TRUE(too_early(unweave_get_recipe_toml(solver, &text), "call unweave_setup"));
  set_up();
  EXPECT_TRUE(too_early(unweave_get_report_json(solver, &text), "call unweave_solve"));
  EXPECT_TRUE(ok(solve()));
  EXPECT_STREQ(unweave_message(solver), "");
}

TEST_F(CInterface, RefusesBadArgumentsAndStaysAsItWas) {
  set_up();
  const int* labels = problem.labels.of_row.data();
  EXPECT_TRUE(refused(unweave_set_fields(solver, nullptr, rows, labels, 0), "names is null"));
  EXPECT_TRUE(refused(unweave_set_fields(solver, "v,c", rows, nullptr, 0), "field_of_row is null"));
  EXPECT_TRUE(refused(unweave_set_fields(solver, "v,,c", rows, labels, 0), "between commas"));
  EXPECT_TRUE(refused(unweave_set_fields(solver, "v,c", -1, labels, 0), "rows is -1"));
  EXPECT_TRUE(refused(unweave_set_fields(solver, "v,c", rows, labels, 1), "row 1 has the field 0"));
  EXPECT_TRUE(refused(unweave_set_equations(solver, 3, labels, 0), "rows is 3"));
  EXPECT_TRUE(refused(unweave_set_components(solver, "w", 2), "unknown field \"w\""));
  EXPECT_TRUE(refused(unweave_set_components(solver, "v", 0), "components is 0"));
  EXPECT_TRUE(refused(unweave_set_coordinates(solver, "v", 2, 3, b.data()), "is 3; expected 128"));
  EXPECT_TRUE(refused(unweave_add_near_null_vector(solver, "v", 64, nullptr), "vector is null"));
  EXPECT_TRUE(refused(unweave_attach(solver, "m", "v", "v", &matrix), "expected 64 x 64"));
  EXPECT_TRUE(refused(unweave_set_option(solver, "tol", "1"), "the valid keys are"));
  EXPECT_TRUE(refused(unweave_set_option(solver, "threads", "many"), "threads is \"many\""));
  EXPECT_TRUE(refused(unweave_set_tolerance(solver, -1), "tolerance is -1"));
  EXPECT_TRUE(refused(unweave_solve(solver, rows - 1, b.data(), x.data()), "the system has"));
  EXPECT_TRUE(refused(unweave_solve(solver, rows, b.data(), nullptr), "x is null"));
  EXPECT_TRUE(refused(unweave_apply(solver, rows + 1, b.data(), x.data()), "the system has"));
  EXPECT_TRUE(refused(unweave_apply(solver, -1, b.data(), x.data()), "is -1"));
  EXPECT_TRUE(refused(unweave_get_report(solver, nullptr), "report is null"));
  EXPECT_TRUE(
      gives(unweave_set_recipe(solver, "best"), UNWEAVE_RECIPE_ERROR, "auto, direct, exact"));
  EXPECT_TRUE(gives(unweave_set_recipe_toml(solver, "[["), UNWEAVE_RECIPE_ERROR, "line 1"));
  ASSERT_TRUE(ok(solve()));
  EXPECT_LT(error(problem.matrix), 1e-7);
}

TEST_F(CInterface, RefusesBadMatricesAndStaysAsItWas) {
  set_up();
  const auto with = [&](const auto& spoil) {
    HostArrays<int, int> copy = arrays;
    unweave_csr view = copy.view();
    spoil(copy, view);
    return unweave_update(solver, &view);
  };
  EXPECT_TRUE(refused(unweave_setup(solver, nullptr), "matrix is null"));
  EXPECT_TRUE(refused(with([](auto&, auto& view) { view.rows = 1 << 30; }), "as the fields have"));
  EXPECT_TRUE(refused(with([](auto&, auto& view) { view.column_size = 32; }), "expected 4 or 8"));
  EXPECT_TRUE(refused(with([](auto&, auto& view) { view.base = 1; }), "expected the index base"));
  EXPECT_TRUE(refused(with([](auto&, auto& view) { view.values = nullptr; }), "values is null"));
  EXPECT_TRUE(refused(with([](auto&, auto& view) { --view.capacity; }), "the row offsets need"));
  EXPECT_TRUE(refused(with([](auto& own, auto&) { own.offsets[1] = -4; }), "ascending offsets"));
  EXPECT_TRUE(refused(with([](auto& own, auto&) { own.columns[0] = -1; }), "has column -1"));
  EXPECT_TRUE(refused(with([](auto& own, auto&) { own.values[0] = std::nan(""); }), "finite"));
  ASSERT_TRUE(ok(solve()));
  EXPECT_LT(error(problem.matrix), 1e-7);
}

TEST_F(CInterface, TellsASingularPivotFromARecipeThatDoesNotFit) {
  const HostArrays<int, int> singular(sparse({2, 2, {1, 2, 2, 4}}));
  const unweave_csr view = singular.view();
  const std::vector<int> labels = {0, 0};
  ASSERT_TRUE(ok(unweave_set_fields(solver, "p", 2, labels.data(), 0)));
  ASSERT_TRUE(ok(unweave_set_recipe(solver, "exact")));
  EXPECT_TRUE(gives(unweave_setup(solver, &view), UNWEAVE_PIVOT_ERROR, "singular"));
  ASSERT_TRUE(ok(unweave_set_order(solver, "q")));
  EXPECT_TRUE(gives(unweave_setup(solver, &view), UNWEAVE_RECIPE_ERROR, "\"q\""));
}

}  // namespace
}  // namespace unweave::test
