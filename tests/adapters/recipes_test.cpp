#include <gtest/gtest.h>

#include "tests/adapters/scratch.hpp"
#include "tests/support/errors.hpp"
#include "unweave/adapters/recipes/edit.hpp"
#include "unweave/adapters/recipes/toml.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/strategies/inner/direct.hpp"
#include "unweave/strategies/inner/relaxation.hpp"
#include "unweave/strategies/local/local_solves.hpp"

namespace unweave::test {
namespace {

Recipe three_stage_recipe() {
  return {.shape = Shape::upper,
          .stages = {{.fields = {"u"}, .inner = jacobi({.sweeps = 3}), .schur = local_solves()},
                     {.fields = {"q", "r"}, .inner = direct()},
                     {.fields = {"p"}, .inner = jacobi({.damping = 0.5})}}};
}

testing::AssertionResult same_recipe(const Recipe& a, const Recipe& b) {
  if (to_setting(a).to_string() == to_setting(b).to_string()) return testing::AssertionSuccess();
  return testing::AssertionFailure() << to_toml(a) << "\ndiffers from\n" << to_toml(b);
}

TEST(Toml, ReadsWhatAPersonWrites) {
  const Recipe recipe = recipe_from_toml(R"(
    format = 1
    shape = "upper"

    [[stage]]
    fields = "u"
    inner = { type = "jacobi", sweeps = 3 }
    schur = "local-solves"
    decoupling = "implicit"

    [[stage]]
    fields = ["q", "r"]
    inner = "direct"
    schur = "none"

    [[stage]]
    fields = ["p"]
    inner.type = "jacobi"
    inner.damping = 0.5)");
  EXPECT_TRUE(same_recipe(recipe, three_stage_recipe()));
}

TEST(Toml, BringsBackEveryPartOfARecipeWhateverTheFieldsAreCalled) {
  Recipe recipe = three_stage_recipe();
  recipe.stages[1].fields = {"a \"b\"\n[[stage]]\\", "\u03C0.1", std::string(120, 'x')};
  recipe.stages[0].fill.assign(4, {"p", "p", Fill::dropped});
  recipe.stages[2].inner = jacobi({.damping = 0.1 + 0.2});
  recipe.then = {{.join = Join::product, .stages = recipe.stages}};
  recipe.krylov = {KrylovMethod::minres, 7};
  const Scratch scratch;
  write_recipe(scratch.path("r.toml"), recipe);
  EXPECT_TRUE(same_recipe(read_recipe(scratch.path("r.toml")), recipe));
}

TEST(Toml, BringsBackEveryStandardInnerSolver) {
  for (const std::string& type : standard_registry().types(InnerSolver::kind)) {
    const Recipe recipe = with_edit(three_stage_recipe(), "u.inner=" + type);
    EXPECT_EQ(recipe.stages[0].inner->type(), type);
    EXPECT_TRUE(same_recipe(recipe_from_toml(to_toml(recipe)), recipe));
  }
}

TEST(Toml, WritesASectionForEachStage) {
  const std::string text = to_toml({.stages = {{.fields = {"p"}, .inner = jacobi()}}});
  EXPECT_TRUE(text.starts_with("format = 1\nshape = \"full\"\n")) << text;
  EXPECT_NE(text.find("\n\n[[stage]]\nfields = [\"p\"]\ninner = { type = \"jacobi\""), text.npos);
}

TEST(Toml, NamesTheFileAndTheMistake) {
  const auto refuses = [](std::string_view words, const std::string& text) {
    return throws<Error>(words, [&] { return read_recipe(Scratch().write("r.toml", text)); });
  };
  EXPECT_TRUE(refuses("r.toml: the recipe has no format", "shape = \"full\""));
  EXPECT_TRUE(refuses("format is 2; expected 1: the recipe is for a newer", "format = 2\nnew = 1"));
  EXPECT_TRUE(refuses("r.toml: line 2, column 9",
                      "\xEF\xBB\xBF"
                      "format = 1\r\nshape = upper"));
  EXPECT_TRUE(refuses("unknown key \"shap\"; the valid keys are shape,", "format = 1\nshap = 1"));
  EXPECT_TRUE(refuses("line 2: found a date", "format = 1\nshape = 2024-01-01"));
  EXPECT_TRUE(
      refuses("stage \"p\": inner.sweeps is 0",
              "format = 1\n[[stage]]\nfields = 'p'\ninner = {type = 'jacobi', sweeps = 0}"));
  EXPECT_TRUE(refuses("nested", "a = " + std::string(100000, '[')));
  std::string dotted = "a";
  while (dotted.size() < 100000) dotted += ".a";
  EXPECT_TRUE(refuses("dots", dotted + " = 1"));
  EXPECT_TRUE(refuses("levels deep", dotted.substr(0, 16001) + " = 1"));
}

TEST(Set, ChangesOneKeyAndKeepsTheRest) {
  const auto changes = [](std::string_view assignment, const std::function<void(Recipe&)>& change) {
    Recipe expected = three_stage_recipe();
    change(expected);
    EXPECT_TRUE(same_recipe(with_edit(three_stage_recipe(), assignment), expected)) << assignment;
  };
  changes("shape=lower", [](Recipe& r) { r.shape = Shape::lower; });
  changes("krylov.method = \"cg\"", [](Recipe& r) { r.krylov.method = KrylovMethod::cg; });
  changes("p.inner=direct", [](Recipe& r) { r.stages[2].inner = direct(); });
  changes("p.inner.type=direct", [](Recipe& r) { r.stages[2].inner = direct(); });
  changes("p.inner.type=jacobi", [](Recipe& /*r*/) {});
  changes("r.inner=jacobi", [](Recipe& r) { r.stages[1].inner = jacobi(); });
  changes("\"u\".inner.sweeps=2", [](Recipe& r) { r.stages[0].inner = jacobi({.sweeps = 2}); });
  changes("stage.1.inner={type='jacobi', sweeps=4}",
          [](Recipe& r) { r.stages[1].inner = jacobi({.sweeps = 4}); });
  changes("u.schur=none", [](Recipe& r) { r.stages[0].schur = nullptr; });
  changes("*.decoupling=implicit", [](Recipe& /*r*/) {});
  changes("q.schur.type=local-solves", [](Recipe& r) { r.stages[1].schur = local_solves(); });
  changes("u.fill.0.as=dropped", [](Recipe& r) { r.stages[0].fill = {{.as = Fill::dropped}}; });
  changes("*.inner=direct", [](Recipe& r) { r.stages[0].inner = r.stages[2].inner = direct(); });
  changes("*.inner.sweeps=2", [](Recipe& r) {
    r.stages[0].inner = jacobi({.sweeps = 2});
    r.stages[2].inner = jacobi({.sweeps = 2, .damping = 0.5});
  });
}

TEST(Set, ReachesIntoNestedStrategiesAndAddsToLists) {
  Recipe recipe = three_stage_recipe();
  for (const char* assignment :
       {"u.decoupling=explicit", "u.decoupling.search=static", "u.decoupling.search.level=2",
        "u.split.0.partition=metis", "u.split.0.partition.parts=8"}) {
    recipe = with_edit(recipe, assignment);
  }
  const std::string text = to_toml(recipe);
  EXPECT_NE(text.find("type = \"static\", level = 2"), text.npos) << text;
  EXPECT_NE(text.find("type = \"metis\", parts = 8"), text.npos) << text;
  EXPECT_TRUE(same_recipe(recipe_from_toml(text), recipe));
  EXPECT_EQ(with_edit(recipe, "u.decoupling=implicit").stages[0].decoupling, nullptr);
}

TEST(Set, QuotesTheAssignmentThatIsWrong) {
  const std::vector<std::pair<std::string, std::string>> refusals = {
      {"shape", "shape: expected KEY=VALUE"},
      {"p..inner=1", "expected KEY=VALUE"},
      {"shape=", "the value is missing"},
      {"shape=round", "shape=round: shape is \"round\"; expected one of full"},
      {"x.inner=direct", "unknown field \"x\"; expected one of u, q, r, p"},
      {"*.inner.sweps=2", "unknown key \"inner.sweps\"; the valid keys are type, sweeps"},
      {"q.inner.sweeps=2", "stage \"q+r\": unknown key \"inner.sweeps\""},
      {"p.inner=magic", "expected a type among"},
      {"p.inner={type", "line 1"},
      {"stage.7.inner=direct", "\"7\" is no position in the list"},
      {"krylov.restart.x=1", "the value 250 has no key \"x\""}};
  for (const auto& refusal : refusals) {
    EXPECT_TRUE(throws<RecipeError>(
        refusal.second, [&] { return with_edit(three_stage_recipe(), refusal.first); }));
  }
}

TEST(Order, PermutesWholeStages) {
  Recipe expected = three_stage_recipe();
  std::swap(expected.stages[0], expected.stages[2]);
  EXPECT_TRUE(same_recipe(with_order(three_stage_recipe(), {"p", "r", "q", "u"}), expected));

  const auto refuses = [](std::string_view words, const std::vector<std::string>& order) {
    return throws<RecipeError>(words, [&] { return with_order(three_stage_recipe(), order); });
  };
  EXPECT_TRUE(refuses("omits the field \"p\"", {"u", "q", "r"}));
  EXPECT_TRUE(refuses("repeats the field \"u\"", {"u", "q", "r", "p", "u"}));
  EXPECT_TRUE(refuses("unknown field \"x\"", {"u", "q", "r", "x"}));
  EXPECT_TRUE(refuses("separates q and r", {"q", "u", "r", "p"}));
}

}  // namespace
}  // namespace unweave::test
