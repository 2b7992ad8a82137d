// Every release must open what an earlier one wrote. Add a text for each new format, and never edit
// an old one.
#include <gtest/gtest.h>

#include "adapters/src/recipes/toml_parser.hpp"
#include "unweave/adapters/recipes/toml.hpp"

namespace unweave::test {
namespace {

/// Every type, key and word that format 1 began with.
constexpr const char* format_1 = R"(
format = 1
shape = "lower"
route = "all-at-once"
krylov = { method = "bicgstab", restart = 17 }

[[stage]]
fields = ["a", "b"]
shape = "upper"
pivot = { type = "attached", name = "mass", weight = 0.5 }
schur = { type = "attached", name = "stiffness", weight = -2.5 }
fill = [{ row = "c", column = "d", as = "matrix-free" }, { row = "d", column = "c", as = "dropped" },
        { row = "c", column = "c", as = "formed" }]
[stage.decoupling]
type = "explicit"
search = { type = "hybrid", level = 2, steps = 3, entries = 4, tolerance = 0.5 }
drop_tolerance = 0.25
keep_pattern = true
max_size = 99
max_gigabytes = 0.5
[stage.inner]
type = "abf"
search = { type = "restricted", level = 3, steps = 4, entries = 5, tolerance = 0.25 }
drop_tolerance = 0.125
keep_pattern = true
max_size = 98
max_gigabytes = 1.5
partition = { type = "metis", parts = 7 }
inner = { type = "ic", fill = 3, drop_tolerance = 0.5 }

[[stage]]
fields = ["c"]
shape = "diagonal"
pivot = { type = "completed", alpha = 3.5 }
decoupling = { type = "diagonal", block = 3 }
schur = { type = "block-diagonal", block = 2 }
[stage.inner]
type = "amg"
cycles = 2
sweeps = 3
coarse_sweeps = 1
coarsening = "pmis"
threshold = 0.5
interpolation_entries = 5
truncation = 0.25
aggressive_levels = 1
coarsest_size = 33
components = "shared"
reuse_interpolation = true
[[stage.split]]
partition = "by-component"
decoupling = { type = "explicit", search = { type = "static", level = 3 } }
schur = { type = "congruence", drop_tolerance = 0.5 }

[[stage]]
fields = ["d"]
shape = "full"
pivot = { type = "identity", alpha = 2.5, keep_updates = true }
schur = { type = "energy", drop_tolerance = 0.25 }
[stage.inner]
type = "fsai"
search = { type = "dynamic", steps = 2, entries = 7, tolerance = 0.125 }
drop_tolerance = 0.5
keep_pattern = true
max_size = 97
max_gigabytes = 2.5

[[stage]]
schur = { type = "exact", max_block = 9, max_entries = 1000.5 }
inner = { type = "aggregation", cycles = 2, sweeps = 1, threshold = 0.5, coarsest_size = 44 }
[[stage]]
schur = { type = "local-solves", columns = 3, max_size = 77 }
inner = { type = "commutator", inner = { type = "block-jacobi", block = 4 } }
[[stage]]
schur = { type = "lumped", norm = "absolute" }
inner = { type = "modal", inner = { type = "chebyshev", degree = 5, eigenvalue_ratio = 10.5 } }
[[stage]]
schur = { type = "lumped", norm = "plain" }
inner = { type = "stationary", sweeps = 3, damping = 0.5, inner = { type = "ilu", block = 2 } }
[[stage]]
schur = { type = "lumped", norm = "euclidean" }
[stage.inner]
type = "krylov"
method = "cg"
tolerance = 0.125
max_iterations = 9
inner = { type = "jacobi", sweeps = 2, damping = 0.5, diagonal = "absolute" }
[[stage]]
schur = { type = "diagonal", weight = 0.5, terms = "own" }
[stage.inner]
type = "woodbury"
inner = { type = "direct", method = "cholesky" }
schur = { type = "diagonal", terms = "like-signed" }
capacitance = { type = "ilut", fill = 4, drop_tolerance = 0.25 }
[[stage]]
schur = { type = "diagonal", terms = "all" }
inner = { type = "nested", recipe = { shape = "upper", stage = [{ inner = "skip" }] } }

[[then]]
join = "product"
between = { type = "identity" }
shape = "diagonal"
route = "all-at-once"
stage = [{ inner = { type = "direct", method = "lu" } },
         { inner = { type = "direct", method = "auto" } },
         { inner = { type = "jacobi", diagonal = "euclidean" } },
         { inner = { type = "jacobi", diagonal = "plain" } }]

[[then]]
join = "correction"
route = "step-by-step"
stage = [{ inner = { type = "amg", components = "separate", coarsening = "hmis" } },
         { inner = { type = "amg", components = "coupled" } },
         { inner = { type = "amg", components = "auto" } },
         { inner = { type = "krylov", method = "auto" } },
         { inner = { type = "krylov", method = "gmres" } },
         { inner = { type = "krylov", method = "fgmres" } },
         { inner = { type = "krylov", method = "minres" } }]
)";

/// Those that it has gained.
constexpr const char* format_1_additions = R"(
format = 1
preprocess = true

[[stage]]
schur = { type = "diagonal", terms = "one-sided" }
[stage.inner]
type = "adaptive"
vectors = 5
steps = 7
relaxation = { type = "gauss-seidel", sweeps = 3 }
inner = { type = "amg", accelerate = true }

[[stage]]
schur = { type = "lumped", norm = "row-sum" }
[stage.inner]
type = "additive"
first = { type = "jacobi", diagonal = "row-sum" }
second = { type = "m-matrix", inner = { type = "square-blocks", inner = "skip" } }

[[stage]]
[stage.inner]
type = "gauged"
nodal = "skip"
inner = { type = "auxiliary-space", smoother = "skip", nodal = "skip", gradients = false }

[[stage]]
[stage.inner]
type = "coarse-correction"
part_rows = 77
smoothing = 3
coarse = { type = "direct", precision = "single", allow_singular = false, memory_limit = 1.5 }
inner = { type = "direct", precision = "double", allow_singular = true, null_pivot = 0.125 }

[[stage]]
inner = { type = "schwarz", part_rows = 88, overlap = 1.5, vectors = 6, sweeps = 2, coarse = "skip" }

[[stage]]
inner = { type = "cpr", elliptic = "p", first = "skip", second = { type = "ilu", block = 3 }, tolerance = 0.25 }

[[stage]]
[stage.inner]
type = "monolithic"
density = 3.5
drop_tolerance = 0.125
coarse = { type = "amg", components = "ignored" }
)";

/// The places in `stored` whose values `opened` lacks. It may have further keys.
std::string lost(const Setting& stored, const Setting* opened, const std::string& place) {
  // A strategy that has gained keys is no longer written as its bare name.
  if (opened != nullptr && opened->find("type") != nullptr && stored.find("type") == nullptr) {
    opened = opened->find("type");
  }
  if (opened == nullptr || opened->value.index() != stored.value.index()) return place + "\n";
  std::string places;
  if (const auto* table = std::get_if<Setting::Table>(&stored.value)) {
    const std::string prefix = place + ".";
    for (const auto& [key, value] : *table) places += lost(value, opened->find(key), prefix + key);
  } else if (const auto* list = std::get_if<Setting::List>(&stored.value)) {
    const auto& items = std::get<Setting::List>(opened->value);
    if (items.size() != list->size()) return place + "\n";
    for (std::size_t k = 0; k < items.size(); ++k) {
      places += lost((*list)[k], &items[k], place + "." + std::to_string(k));
    }
  } else if (opened->to_string() != stored.to_string()) {
    places = place + "\n";
  }
  return places;
}

TEST(StoredRecipes, FormatOneOpensWhole) {
  const Setting stored = parse_toml(format_1);
  Setting opened = parse_toml(to_toml(recipe_from_toml(format_1)));
  EXPECT_EQ(lost(stored, &opened, ""), "");
  opened.find("krylov")->find("restart")->value = std::int64_t{18};
  EXPECT_EQ(lost(stored, &opened, ""), ".krylov.restart\n");
}

TEST(StoredRecipes, LaterKeysOfFormatOneOpenWhole) {
  const Setting opened = parse_toml(to_toml(recipe_from_toml(format_1_additions)));
  EXPECT_EQ(lost(parse_toml(format_1_additions), &opened, ""), "");
}

TEST(StoredRecipes, HaveEveryInnerSolver) {
  const std::string texts = std::string(format_1) + format_1_additions;
  for (const std::string& type : standard_registry().types(InnerSolver::kind))
    EXPECT_NE(texts.find('"' + type + '"'), std::string::npos) << type;
}

}  // namespace
}  // namespace unweave::test
