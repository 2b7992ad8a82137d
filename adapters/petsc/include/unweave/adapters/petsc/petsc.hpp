// The distributed back end, on PETSc. A system on it is built and solved like any other, with each
// process giving the sizes and the entries of its own rows:
//
//   const auto backend = make_petsc_backend(PETSC_COMM_WORLD);
//   BlockSystem system({{.name = "v", .size = my_v}, {.name = "p", .size = my_p}}, *backend);
//   system.set_block("v", "v", from_petsc(*backend, A));
//
// There `amg` is BoomerAMG, `aggregation` is GAMG and `direct` is MUMPS. Every call is collective.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include <petscmat.h>

#include "unweave/framework/options/registry.hpp"
#include "unweave/framework/strategy/inner_solver.hpp"

namespace unweave {

/// PETSc must be initialised. The back end must outlive all that is built on it, and PETSc must
/// outlive the back end.
std::unique_ptr<const Backend> make_petsc_backend(MPI_Comm comm);

/// A copy of an assembled matrix, without its stored zeros. Throws an InputError if the back end is
/// not PETSc's, or if a value is not finite.
MatrixPtr from_petsc(const Backend& backend, Mat matrix);

/// The options of `petsc_solver`.
struct PetscSolverOptions {
  static constexpr std::string_view type = "petsc";
  std::string options = "-pc_type bjacobi";

  void declare(OptionList& list) {
    list.text("options", options, "The options of a KSP that is \"preonly\" unless they say so.");
  }
};

/// Any of PETSc's preconditioners, or a Krylov method around one. Its matrix carries the field's
/// block size and near-null space. An option that nothing reads is a RecipeError. It serves the
/// native back end too.
InnerSolverPtr petsc_solver(PetscSolverOptions options = {});

/// The standard registry, and `petsc_solver`.
Registry petsc_registry();

}  // namespace unweave
