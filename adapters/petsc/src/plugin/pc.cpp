// The PETSc preconditioner type "unweave".
#include "unweave/adapters/petsc/pc.h"

#include <array>
#include <optional>

#include <fmt/format.h>
#include <petsc/private/pcimpl.h>

#include "adapters/petsc/src/plugin/ksp.hpp"
#include "adapters/petsc/src/plugin/plugin.hpp"
#include "unweave/adapters/detail/files/words.hpp"
#include "unweave/framework/detail/core/located.hpp"
#include "unweave/framework/detail/core/text.hpp"

namespace unweave::petsc {
namespace {

/// PETSc's macros expect this name, whose type differs between its releases.
template <class Items>
void read_options(Items PetscOptionsObject,  // NOLINT(readability-identifier-naming)
                  PluginSettings& settings) {
  FieldSources& sources = settings.sources;
  SolverOptions& options = settings.options;
  const auto text = [&](const char* name, const char* meaning) -> std::optional<std::string> {
    std::array<char, PETSC_MAX_PATH_LEN> value{};
    PetscBool is_set = PETSC_FALSE;
    check(PetscOptionsString(name, meaning, "None", "", value.data(), value.size(), &is_set));
    if (is_set == PETSC_FALSE) return std::nullopt;
    return value.data();
  };
  const auto words = [&](const char* name, const char* meaning, std::vector<std::string>& list) {
    const auto given = text(name, meaning);
    if (given) list = located(name, [&] { return split_at_commas(*given); });
    return given.has_value();
  };
  if (auto name = text("-pc_unweave_recipe", "A recipe's name, or its TOML file"))
    settings.recipe.recipe = name;
  if (auto type = text("-pc_unweave_inner", "Every stage's inner solver"))
    settings.recipe.inner = type;
  words("-pc_unweave_order", "The order of elimination, as in u,q,p", settings.recipe.order);
  words("-pc_unweave_set", "Changes, as in shape=full,p.inner=direct", settings.recipe.settings);
  words("-pc_unweave_names", "Names for the fields, as in u,p", sources.names);
  if (std::vector<std::string> pattern;
      words("-pc_unweave_interleave", "The field of each row of a block, as in v,v,p", pattern)) {
    const Labels labels = Labels::from_names(pattern);
    sources.block_size = static_cast<Index>(pattern.size());
    sources.places.clear();
    for (const std::string& name : labels.names) sources.places.push_back({name, {}});
    for (Index k = 0; k < sources.block_size; ++k)
      sources.places[labels.of_row[k]].second.push_back(k);
  }
  PetscInt threads = options.threads;
  check(PetscOptionsRangeInt("-pc_unweave_threads",
                             "OpenMP threads on each process, or 0 for its own setting", "None",
                             threads, &threads, nullptr, 0, 1024));
  options.threads = narrowed(threads);
  PetscBool no_direct = options.allow_direct ? PETSC_FALSE : PETSC_TRUE;
  check(PetscOptionsBool("-pc_unweave_no_direct",
                         "Let auto factorise nothing larger than a coarse grid", "None", no_direct,
                         &no_direct, nullptr));
  options.allow_direct = no_direct == PETSC_FALSE;
  check(PetscOptionsReal("-pc_unweave_memory", "The gigabytes that auto may give to factors",
                         "None", options.memory_budget, &options.memory_budget, nullptr));
  PetscBool is_set = PETSC_FALSE;
  PetscReal error = 0;
  check(PetscOptionsReal("-pc_unweave_error_tol", "The estimated error to reach in each field",
                         "None", error, &error, &is_set));
  if (is_set == PETSC_TRUE) options.error_tolerance = error;
  PetscInt count = 0;
  check(PetscOptionsInt("-pc_unweave_recycled_solutions",
                        "The earlier solutions to start a solve from", "None", count, &count,
                        &is_set));
  if (is_set == PETSC_TRUE) options.recycled_solutions = narrowed(count);
  count = options.expected_solves;
  check(PetscOptionsInt("-pc_unweave_expected_solves", "The solves to come with each matrix",
                        "None", count, &count, nullptr));
  options.expected_solves = narrowed(count);
  PetscReal drift = 0;
  check(PetscOptionsReal("-pc_unweave_allowed_drift",
                         "Keep the preconditioner until solves slow down by this share", "None",
                         drift, &drift, &is_set));
  if (is_set == PETSC_TRUE) options.allowed_drift = drift;
  PetscBool cycle = PETSC_FALSE;
  check(PetscOptionsBool("-pc_unweave_cycle", "Apply one cycle, and leave the test to the KSP",
                         "None", cycle, &cycle, &is_set));
  if (is_set == PETSC_TRUE) settings.cycle = cycle == PETSC_TRUE;
  settings.are_new = true;
}

/// A PC inside a composite one is applied with no KSP to speak for it.
PetscErrorCode set_up_plugin(PC pc) {
  return guarded(as_object(pc), "PCSetUp", [&] {
    if (!pc->setupcalled) Plugin::of(pc).set_nested(is_nested(as_object(pc)));
    Plugin::of(pc).set_up();
  });
}

PetscErrorCode view_plugin(PC pc, PetscViewer viewer) {
  return guarded(as_object(pc), "PCView", [&] {
    if (!has_type(as_object(viewer), PETSCVIEWERASCII)) return;
    for (const std::string& line : Plugin::of(pc).description())
      check(PetscViewerASCIIPrintf(viewer, "  %s\n", line.c_str()));
  });
}

// The calls that tell a field split its fields tell this type too.

PetscErrorCode add_index_set(PC pc, const char* name, IS rows) {
  return guarded(as_object(pc), "PCFieldSplitSetIS", [&] {
    auto& sets = Plugin::of(pc).open_sources().index_sets;
    sets.push_back(
        {name != nullptr ? name : std::to_string(sets.size()), Owned<IS>::sharing(rows)});
  });
}

PetscErrorCode add_places(PC pc, const char* name, PetscInt count, const PetscInt* rows,
                          const PetscInt* /*columns*/) {
  return guarded(as_object(pc), "PCFieldSplitSetFields", [&] {
    auto& places = Plugin::of(pc).open_sources().places;
    places.push_back(
        {name != nullptr ? name : std::to_string(places.size()), {rows, rows + count}});
  });
}

PetscErrorCode set_block_size(PC pc, PetscInt size) {
  return guarded(as_object(pc), "PCFieldSplitSetBlockSize", [&] {
    if (size < 1) throw InputError(fmt::format("the block size is {}; expected at least 1", size));
    Plugin::of(pc).settings().sources.block_size = narrowed(size);
  });
}

PetscErrorCode restrict_fields(PC pc, IS rows) {
  return guarded(as_object(pc), "PCFieldSplitRestrictIS",
                 [&] { Plugin::of(pc).restrict_to(rows); });
}

void answer_field_split_calls(PC pc, bool answers) {
  check(PetscObjectComposeFunction(as_object(pc), "PCFieldSplitSetIS_C",
                                   answers ? add_index_set : nullptr));
  check(PetscObjectComposeFunction(as_object(pc), "PCFieldSplitSetFields_C",
                                   answers ? add_places : nullptr));
  check(PetscObjectComposeFunction(as_object(pc), "PCFieldSplitSetBlockSize_C",
                                   answers ? set_block_size : nullptr));
  check(PetscObjectComposeFunction(as_object(pc), "PCFieldSplitRestrictIS_C",
                                   answers ? restrict_fields : nullptr));
}

PetscErrorCode create_plugin(PC created) {
  created->ops->setfromoptions = [](PC pc, auto items) {
    return guarded(as_object(pc), "PCSetFromOptions",
                   [&] { read_options(items, Plugin::of(pc).settings()); });
  };
  created->ops->setup = set_up_plugin;
  // Of our operations, KSPMatSolve calls only this one before it applies the PC.
  created->ops->setuponblocks = [](PC pc) {
    Plugin::of(pc).forget_failed_solve();
    return success;
  };
  created->ops->presolve = take_over_solve;
  created->ops->apply = [](PC pc, Vec r, Vec x) {
    return guarded(as_object(pc), "PCApply", [&] { Plugin::of(pc).apply(r, x, false); });
  };
  created->ops->applytranspose = [](PC pc, Vec r, Vec x) {
    return guarded(as_object(pc), "PCApplyTranspose", [&] { Plugin::of(pc).apply(r, x, true); });
  };
  created->ops->view = view_plugin;
  created->ops->reset = [](PC pc) {
    return guarded(as_object(pc), "PCReset", [&] { Plugin::of(pc).reset(); });
  };
  created->ops->destroy = [](PC pc) {
    delete static_cast<Plugin*>(std::exchange(pc->data, nullptr));
    return guarded(as_object(pc), "PCDestroy", [&] { answer_field_split_calls(pc, false); });
  };
  return guarded(as_object(created), "PCCreate", [&] {
    created->data = new Plugin(created);
    answer_field_split_calls(created, true);
  });
}

}  // namespace
}  // namespace unweave::petsc

PetscErrorCode unweave_register_pc() {
  namespace petsc = unweave::petsc;
  const PetscErrorCode code = PCRegister(petsc::plugin_type, petsc::create_plugin);
  return code != petsc::success ? code : KSPRegister(petsc::plugin_type, petsc::create_ksp);
}
