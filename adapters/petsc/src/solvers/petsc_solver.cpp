#include <optional>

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

/// A native pivot is lent to a back end of this process alone, which must outlive its KSP.
struct HeldInverse {
  std::optional<PetscBackend> alone;
  std::optional<KspInverse> inverse;
};

class PetscSolver final : public Configured<InnerSolver, PetscSolverOptions> {
 public:
  using Configured::Configured;

  void require_available(const Backend& /*backend*/) const override {
    PetscBool is_initialised = PETSC_FALSE;
    check(PetscInitialized(&is_initialised));
    if (is_initialised == PETSC_FALSE) throw RecipeError("\"petsc\" needs PETSc to be initialised");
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
    const auto held = std::make_shared<HeldInverse>();
    MatrixPtr matrix = pivot.matrix;
    if (pivot.backend == &native_backend()) {
      matrix = std::make_shared<PetscMatrix>(held->alone.emplace(PETSC_COMM_SELF, Registry()),
                                             matrix, std::vector<Triplet>());
    }
    const KspInverse& inverse = held->inverse.emplace(
        *pivot.field, KspRequest{.matrix = std::move(matrix),
                                 .options = options().options,
                                 .block_size = agreed_node_size(*pivot.field, *pivot.backend),
                                 .is_described = true});
    if (!inverse.unused().empty()) {
      throw RecipeError(
          fmt::format("nothing in PETSc read {}; is it misspelt, or for another type?",
                      joined(inverse.unused())));
    }
    return {held, &inverse};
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
