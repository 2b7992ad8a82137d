#include "adapters/tool/case_flags.hpp"

#include <fmt/format.h>

#include "adapters/tool/flags.hpp"
#include "unweave/adapters/files/spe10.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/core/text.hpp"

namespace unweave {

void CaseFlags::declare(CLI::App& app) {
  app.option_defaults()->group(heading);
  add_value(app, "--case", "NAME", name, joined(case_names()));
  add_parsed(app, "--size", "N", size, "Cells along x", whole_number(1));
  add_parsed(app, "--dimension", "N", dimension, "2 or 3 [3]", whole_number(2, 3));
  add_parsed(app, "--dt", "SECONDS", dt, "The time step [the case's usual one]", positive_number);
  add_value(app, "--form", "FORM", form, "mixed, hybrid or condensed [mixed]");
  app.add_flag("--stabilise", stabilise, "Penalise jumps of pressure inside macro-elements");
  add_parsed(app, "--theta", "X", theta, "0.5 for Crank-Nicolson to 1 for backward Euler [1]",
             positive_number);
  add_value(app, "--perm", "FILE", permeability,
            "SPE10's spe_perm.dat, for reservoir [a seeded field]");
  add_parsed(app, "--layers", "N", layers, "Layers of the reservoir, from the top",
             whole_number(1));
}

void CaseFlags::require_name() const {
  if (!name) throw InputError("--case is missing; expected one of " + joined(case_names()));
}

CaseOptions CaseFlags::options() const {
  require_name();
  CaseOptions result{.name = *name, .size = size, .layers = layers};
  if (dimension) result.dimension = *dimension;
  if (form) result.discretisation.form = form_named(*form);
  result.discretisation.stabilised = stabilise;
  if (theta) result.discretisation.theta = *theta;
  if (permeability) result.permeability = read_spe10_permeability(*permeability);
  return result;
}

Problem first_step_of(const Case& built, const CaseFlags& flags) {
  const double dt = flags.dt.value_or(built.default_step());
  return {.name = fmt::format("{}, step {:g} s", *flags.name, dt),
          .system = built.model.system(dt),
          .rhs = *flags.name == "mandel" ? Vector() : built.model.right_hand_side(dt)};
}

}  // namespace unweave
