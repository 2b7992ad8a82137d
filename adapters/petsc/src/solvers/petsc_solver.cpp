#include <fmt/format.h>

#include "adapters/petsc/src/solvers/ksp_inverse.hpp"
#include "unweave/adapters/petsc/petsc.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/core/text.hpp"
#include "unweave/strategies/registry.hpp"

namespace unweave {
namespace petsc {
namespace {

void require_known_type(PetscFunctionList types, const Option& option) {
  void (*create)() = nullptr;
  check(PetscFunctionListFind(types, option.value.c_str(), &create));
  if (create == nullptr) {
    throw RecipeError(
        fmt::format("-{} is \"{}\", which this PETSc does not have", option.key, option.value));
  }
}

class PetscSolver final : public Configured<InnerSolver, PetscSolverOptions> {
 public:
  using Configured::Configured;

  void require_available(const Backend& backend) const override {
    if (dynamic_cast<const PetscBackend*>(&backend) == nullptr) {
      throw RecipeError("\"petsc\" is available only on the PETSc back end");
    }
    check(PCInitializePackage());
    check(KSPInitializePackage());
    for (const Option& option : parse_options(options().options)) {
      if (option.key == "pc_type") require_known_type(PCList, option);
      if (option.key == "ksp_type") require_known_type(KSPList, option);
    }
  }

  OperatorPtr build(const Pivot& pivot, const Operator* /*previous*/,
                    Notes& /*notes*/) const override {
    require_available(*pivot.backend);
    auto inverse = std::make_shared<KspInverse>(
        *pivot.field, KspRequest{.matrix = pivot.matrix,
                                 .options = options().options,
                                 .block_size = agreed_node_size(*pivot.field, *pivot.backend),
                                 .is_described = true});
    if (!inverse->unused().empty()) {
      throw RecipeError(
          fmt::format("nothing in PETSc read {}; is it misspelt, or for another type?",
                      joined(inverse->unused())));
    }
    return inverse;
  }
};

}  // namespace
}  // namespace petsc

InnerSolverPtr petsc_solver(PetscSolverOptions options) {
  return std::make_shared<petsc::PetscSolver>(std::move(options));
}

Registry petsc_registry() {
  Registry registry = standard_registry();
  registry.add(petsc_solver);
  return registry;
}

}  // namespace unweave
