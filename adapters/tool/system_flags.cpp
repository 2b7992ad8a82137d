#include "adapters/tool/system_flags.hpp"

#include <fmt/format.h>

#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"

namespace unweave {

void SystemFlags::declare(FlagList& flags) {
  files.declare(flags);
  declare_cases(flags);
}

void SystemFlags::declare_cases(FlagList& flags) {
  built_in.declare(flags);
  flags.heading("A known solution");
  flags.flag("--random-solution", random_solution, "In place of a case's own load");
  flags.integer("--seed", seed, {0}, "Of the random solution [1]");
}

Problem load_system(const SystemFlags& flags, const Host& host) {
  const bool is_case = flags.built_in.name.has_value();
  if (is_case && !flags.files.given.empty()) {
    throw InputError(fmt::format("{} does not apply to --case", flags.files.given.front()));
  }
  if (!is_case && !flags.built_in.given.empty()) {
    throw InputError(fmt::format("{} applies only to --case", flags.built_in.given.front()));
  }
  if (flags.random_solution && !flags.files.rhs.empty()) {
    throw InputError("--rhs and --random-solution exclude each other");
  }
  Problem problem = is_case ? host.load(flags.built_in) : host.load(flags.files);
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
