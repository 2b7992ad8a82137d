#include <array>

#include <fmt/format.h>

#include "bench/papers/table.hpp"
#include "unweave/adapters/recipes/edit.hpp"
#include "unweave/physics/recipes/named.hpp"
#include "unweave/physics/recipes/relaxed.hpp"
#include "unweave/strategies/composite/composite.hpp"
#include "unweave/strategies/inner/direct.hpp"
#include "unweave/strategies/inner/incomplete.hpp"

namespace unweave::papers {
namespace {

using Maker = std::function<Recipe(const BlockSystem&)>;
using Counts = std::array<int, 3>;

constexpr double day = 86400;
constexpr double consolidation_time = 900;  // Of Mandel's slab.
constexpr std::array searches = {"explicit-static", "explicit-dynamic", "explicit-hybrid"};

CaseOptions mandel(int size) { return {.name = "mandel", .size = size}; }
CaseOptions spe10(int layers) { return {.name = "reservoir", .layers = layers}; }

Maker named(const std::string& name, const std::vector<std::string>& edits = {}) {
  return [=](const BlockSystem& system) {
    Recipe recipe = named_recipe(name, system).recipe;
    for (const std::string& edit : edits) recipe = with_edit(recipe, edit);
    return recipe;
  };
}

/// A relaxed factorisation with `inner` for every pivot that is not diagonal.
Maker relaxed(Remedy remedy, const InnerSolverPtr& inner, int sweeps = 2) {
  return [=](const BlockSystem& system) {
    const PoroelasticRoles roles{.displacement = "u", .flux = "q", .pressure = "p"};
    const Relaxation bounds = relaxation_for(system, roles);
    const auto replace_inner = [&](Stage& stage) {
      if (stage.inner->type() == "stationary") {
        const double bound = stage.fields[0] == "u" ? bounds.displacement_bound : bounds.flux_bound;
        stage.inner =
            stationary({.sweeps = sweeps, .damping = bounds.alpha / bound, .inner = inner});
      } else if (stage.inner->type() != "jacobi") {
        stage.inner = inner;
      }
    };
    Recipe recipe = relaxed_recipe(roles, bounds, remedy, remedy);
    std::ranges::for_each(recipe.stages, replace_inner);
    for (auto& next : recipe.then) std::ranges::for_each(next.stages, replace_inner);
    return recipe;
  };
}

void add_steps(Table& table, const std::string& label, const CaseOptions& problem,
               const std::array<double, 3>& steps, const Maker& recipe, const Counts& published) {
  for (std::size_t k = 0; k < steps.size(); ++k) {
    table.runs.push_back(
        {fmt::format("{}, step {:g} s", label, steps[k]), problem, steps[k], recipe, published[k]});
  }
}

Table static_levels() {
  Table table{"approximate-inverse:2", "The static search on mandel 80, at a step of 9 s"};
  for (const auto& [level, published] : {std::pair(1, 149), {2, 66}, {3, 48}}) {
    table.runs.push_back(
        {fmt::format("level {}", level), mandel(80), 9,
         named("explicit-static", {fmt::format("*.decoupling.search.level={}", level)}),
         published});
  }
  return table;
}

Table dynamic_steps() {
  constexpr std::array<std::pair<int, int>, 4> sizes = {{{5, 10}, {5, 20}, {10, 10}, {10, 20}}};
  constexpr std::array published = {17, 17, 31, 31, 17, 17, 28, 28, 18, 18, 31, 31, 18, 18, 30, 30};
  Table table{"approximate-inverse:3", "The dynamic search on mandel 80, at a step of 9 s"};
  for (const auto& [u_steps, u_entries] : sizes) {
    for (const auto& [q_steps, q_entries] : sizes) {
      table.runs.push_back(
          {fmt::format("u {} x {}, q {} x {}", u_steps, u_entries, q_steps, q_entries), mandel(80),
           9,
           named("explicit-dynamic", {fmt::format("u.decoupling.search.steps={}", u_steps),
                                      fmt::format("u.decoupling.search.entries={}", u_entries),
                                      fmt::format("q.decoupling.search.steps={}", q_steps),
                                      fmt::format("q.decoupling.search.entries={}", q_entries)}),
           published[table.runs.size()]});
    }
  }
  return table;
}

Table materials() {
  struct Row {
    double compressibility;
    double permeability;
    Counts published;
  };
  Table table{"approximate-inverse:4",
              "Other materials on mandel 80, at 1% of the consolidation time",
              {.is_scaled = true}};
  for (const auto& [c, k, published] : {Row{1, 1, {135, 102, 117}},
                                        {1e2, 1, {139, 103, 118}},
                                        {1e-2, 1, {138, 103, 117}},
                                        {1, 1e3, {142, 103, 119}},
                                        {1, 1e-3, {162, 104, 120}}}) {
    for (std::size_t search = 0; search < searches.size(); ++search) {
      table.runs.push_back({fmt::format("{}, c x {:g}, k x {:g}", searches[search], c, k),
                            mandel(80), 0.01 * consolidation_time * c / k, named(searches[search]),
                            published[search], c, k});
    }
  }
  return table;
}

Table search_by_step(int number, const Maker& recipe, const char* search, const Counts& published) {
  Table table{fmt::format("approximate-inverse:{}", number),
              fmt::format("The {} search on mandel 80", search)};
  add_steps(table, search, mandel(80), {0.09, 9, 900}, recipe, published);
  return table;
}

/// Each grid has three short steps and three long ones.
Table mandel_by_grid(int number, const std::string& subject,
                     const std::vector<std::pair<std::string, Maker>>& recipes,
                     const std::vector<std::array<int, 6>>& published) {
  constexpr std::array fractions = {1e-6, 1e-7, 1e-8, 1e2, 1e3, 1e4};
  Table table{fmt::format("enhanced-rpf:{}", number),
              subject,
              {.method = KrylovMethod::bicgstab, .tolerance = 1e-6}};
  for (int grid = 0; grid < std::ssize(published); ++grid) {
    for (std::size_t k = 0; k < fractions.size(); ++k) {
      for (const auto& [label, recipe] : recipes) {
        table.runs.push_back({fmt::format("a/h {}, dt/tc {:g}{}", 10 << grid, fractions[k], label),
                              mandel(10 << grid), fractions[k] * consolidation_time, recipe,
                              published[grid][k]});
      }
    }
  }
  return table;
}

Table relaxed_on_spe10() {
  constexpr std::array steps = {day, 10 * day, 100 * day};
  Table table{"enhanced-rpf:8",
              "RPF and ERPF2 with incomplete Cholesky, on 35 layers of SPE10",
              {.method = KrylovMethod::bicgstab, .tolerance = 1e-6}};
  add_steps(table, "rpf", spe10(35), steps, relaxed(Remedy::bounded, ic({.fill = 30})),
            {348, not_converged, not_converged});
  add_steps(table, "erpf2", spe10(35), steps, relaxed(Remedy::factored, ic({.fill = 30})),
            {84, 87, 47});
  return table;
}

Table three_approaches(int number, int layers, const std::array<double, 3>& steps,
                       const std::array<Counts, 3>& published) {
  constexpr std::array names = {"explicit-hybrid", "implicit", "erpf"};
  Table table{
      fmt::format("framework:{}", number),
      fmt::format("The explicit, implicit and reverse approaches on {} layers of SPE10", layers)};
  for (std::size_t k = 0; k < names.size(); ++k)
    add_steps(table, names[k], spe10(layers), steps, named(names[k]), published[k]);
  return table;
}

Table multilevel() {
  Table table{"multilevel:1",
              "Multilevel decoupling on 16 layers of SPE10",
              {.method = KrylovMethod::bicgstab}};
  add_steps(table, "explicit-multilevel", spe10(16), {0.01 * day, day, 100 * day},
            named("explicit-multilevel"), {299, 182, 182});
  return table;
}

constexpr Discretisation condensed{.form = Form::condensed, .stabilised = true};

Table small_double_saddle_points(const char* recipe, KrylovMethod method, int on_cantilever,
                                 int on_mandel) {
  const CaseOptions cantilever{"cantilever", 40, 2, condensed};
  return {fmt::format("double-saddle-point:{}", recipe),
          fmt::format("The block {} preconditioner for the condensed form", recipe),
          {.method = method},
          {{"2D cantilever 40", cantilever, 1e-3, named(recipe), on_cantilever},
           {"mandel 20", {"mandel", 20, 3, condensed}, 9, named(recipe), on_mandel}}};
}

Table large_cantilever() {
  const CaseOptions mixed{"cantilever", 64, 3, {.stabilised = true}};
  const CaseOptions hybrid{"cantilever", 64, 3, condensed};
  const Maker rigid = named("triangular", {"u.inner=aggregation"});
  return {"double-saddle-point:cantilever",
          "The 3D cantilever with 64 cells along a side",
          {.is_loaded = true},
          {{"mixed, step 0.1 s", mixed, 0.1, named("implicit"), 55},
           {"mixed, step 1e-05 s", mixed, 1e-5, named("implicit"), 56},
           {"condensed, step 0.1 s", hybrid, 0.1, named("triangular"), 53},
           {"condensed, step 1e-05 s", hybrid, 1e-5, named("triangular"), 52},
           {"condensed, rigid modes, step 0.1 s", hybrid, 0.1, rigid, 36},
           {"condensed, rigid modes, step 1e-05 s", hybrid, 1e-5, rigid, 31}}};
}

}  // namespace

std::vector<Table> published_tables() {
  const Maker densest =
      named("explicit-dynamic", {"*.decoupling.search.steps=10", "*.decoupling.search.entries=20"});
  return {static_levels(), dynamic_steps(), materials(),
          search_by_step(5, named("explicit-static"), "static", {145, 149, 149}),
          search_by_step(6, densest, "dynamic", {65, 30, 19}),
          search_by_step(7, named("explicit-hybrid"), "hybrid", {82, 35, 17}),
          // The finest grid would take most of the time, and has no published count here.
          mandel_by_grid(3, "ERPF1 with direct inner solves, on Mandel's slab",
                         {{", 2 sweeps", relaxed(Remedy::stationary, direct(), 2)},
                          {", 3 sweeps", relaxed(Remedy::stationary, direct(), 3)}},
                         {{}, {}, {}}),
          mandel_by_grid(
              4, "ERPF2 with direct inner solves, on Mandel's slab",
              {{"", relaxed(Remedy::factored, direct())}},
              {{5, 6, 6, 8, 8, 7}, {6, 6, 6, 8, 7, 7}, {5, 6, 6, 9, 7, 7}, {6, 6, 6, 11, 8, 7}}),
          mandel_by_grid(5, "ERPF2 with multigrid, on Mandel's slab", {{"", named("erpf2")}},
                         {{14, 14, 14, 12, 14, 14},
                          {19, 19, 19, 13, 12, 14},
                          {22, 19, 17, 11, 12, 11},
                          {12, 19, 19, 16, 14, 11}}),
          relaxed_on_spe10(),
          three_approaches(3, 16, {0.01 * day, day, 100 * day},
                           {{{84, 92, 97}, {149, 118, 86}, {79, 120, 95}}}),
          three_approaches(4, 35, {0.1, 10, 1000},
                           {{{119, 116, 114}, {198, 203, 209}, {134, 238, 287}}}),
          multilevel(), small_double_saddle_points("triangular", KrylovMethod::gmres, 70, 98),
          small_double_saddle_points("diagonal", KrylovMethod::minres, 185, 276),
          large_cantilever()};
}

}  // namespace unweave::papers
