#include "adapters/tool/system_flags.hpp"

#include "adapters/tool/flags.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"

namespace unweave {

void SystemFlags::declare(CLI::App& app) {
  files.declare(app);
  declare_cases(app);
  app.get_option("--random-solution")->excludes("--rhs");
  app.callback([this, &app] {
    for (const CLI::Option* given : app.parse_order()) {
      if (built_in.name && given->get_group() == FileFlags::heading)
        throw InputError(given->get_name() + " does not apply to --case");
      if (!built_in.name && given->get_group() == CaseFlags::heading)
        throw InputError(given->get_name() + " applies only to --case");
    }
  });
}

void SystemFlags::declare_cases(CLI::App& app) {
  built_in.declare(app);
  app.option_defaults()->group("A known solution");
  app.add_flag("--random-solution", random_solution, "In place of a case's own load");
  add_parsed(app, "--seed", "N", seed, "Of the random solution [1]", whole_number(0));
}

Problem load_system(const SystemFlags& flags, const Host& host) {
  Problem problem = flags.built_in.name ? host.load(flags.built_in) : host.load(flags.files);
  for (const auto& [path, triangles] : problem.triangles)
    triangles.refuse_lone(path, host.backend());
  if (flags.random_solution) problem.rhs = {};
  if (flags.seed && anywhere(host.backend(), !problem.rhs.empty())) {
    throw InputError("--seed applies only to a random solution, and this system has its own load");
  }
  return problem;
}

Problem load_problem(const SystemFlags& flags, const Host& host) {
  Problem problem = load_system(flags, host);
  if (!anywhere(host.backend(), !problem.rhs.empty())) use_random_solution(problem, flags.seed);
  return problem;
}

}  // namespace unweave
