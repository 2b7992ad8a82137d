// The manual's fragment for the PETSc back end, which uses the installed interface alone.

#include <gtest/gtest.h>
#include <petscmat.h>

#include "unweave/adapters/petsc/petsc.hpp"
#include "unweave/adapters/recipes/request.hpp"

namespace unweave::test {
namespace {

/// With this value where the local row and column are the same.
Mat leading_diagonal(PetscInt rows, PetscInt columns, double value) {
  Mat matrix = nullptr;
  MatCreateAIJ(PETSC_COMM_WORLD, rows, columns, PETSC_DETERMINE, PETSC_DETERMINE, 1, nullptr, 0,
               nullptr, &matrix);
  PetscInt first_row = 0;
  PetscInt first_column = 0;
  MatGetOwnershipRange(matrix, &first_row, nullptr);
  MatGetOwnershipRangeColumn(matrix, &first_column, nullptr);
  for (PetscInt k = 0; k < rows; ++k)
    MatSetValue(matrix, first_row + k, first_column + k, value, INSERT_VALUES);
  MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY);
  MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY);
  return matrix;
}

TEST(Manual, PetscMatricesBecomeASystem) {
  const Index my_v = 2;
  const Index my_p = 1;
  Mat viscous = leading_diagonal(my_v, my_v, 2);
  Mat divergence = leading_diagonal(my_p, my_v, 1);
  const Vector b = {5, 4, 1};

  const auto backend = make_petsc_backend(PETSC_COMM_WORLD);
  BlockSystem system({{.name = "v", .size = my_v}, {.name = "p", .size = my_p}}, *backend);
  system.set_block("v", "v", from_petsc(*backend, viscous));
  system.set_block("p", "v", from_petsc(*backend, divergence));
  system.set_block("v", "p", system.block("p", "v").transposed());
  const auto [x, report] = make_solver(system).solve(b);

  EXPECT_TRUE(report.converged);
  for (Index row = 0; row < my_v + my_p; ++row) EXPECT_NEAR(x[row], row + 1, 1e-6);
  MatDestroy(&viscous);
  MatDestroy(&divergence);
}

}  // namespace
}  // namespace unweave::test
