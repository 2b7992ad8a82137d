/* A PETSc program that knows nothing of unweave: three fields that diffuse and react on a grid.
 * It solves twice, the second time with a stronger reaction in the last field alone, and fails
 * unless both solutions are right. */
#include <petscdmda.h>
#include <petscksp.h>

static PetscErrorCode assemble(DM grid, PetscScalar reaction, Mat a) {
  DMDALocalInfo info;
  PetscCall(DMDAGetLocalInfo(grid, &info));
  for (PetscInt j = info.ys; j < info.ys + info.ym; ++j) {
    for (PetscInt i = info.xs; i < info.xs + info.xm; ++i) {
      for (PetscInt c = 0; c < 3; ++c) {
        const MatStencil row = {.i = i, .j = j, .c = c};
        /* The stencil's points outside the grid have a negative number, and are left out. */
        const MatStencil columns[] = {row,
                                      {.i = i, .j = j, .c = (c + 1) % 3},
                                      {.i = i > 0 ? i - 1 : -1, .j = j, .c = c},
                                      {.i = i + 1 < info.mx ? i + 1 : -1, .j = j, .c = c},
                                      {.i = i, .j = j > 0 ? j - 1 : -1, .c = c},
                                      {.i = i, .j = j + 1 < info.my ? j + 1 : -1, .c = c}};
        const PetscScalar values[] = {c == 2 ? 4 + reaction : 4.02, -0.01, -1, -1, -1, -1};
        PetscCall(MatSetValuesStencil(a, 1, &row, 6, columns, values, INSERT_VALUES));
      }
    }
  }
  PetscCall(MatAssemblyBegin(a, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(a, MAT_FINAL_ASSEMBLY));
  return 0;
}

static PetscErrorCode solve_and_check(KSP ksp, Mat a) {
  Vec exact, x, b;
  PetscReal error;
  PetscCall(MatCreateVecs(a, &exact, &b));
  PetscCall(VecDuplicate(exact, &x));
  PetscCall(VecSetRandom(exact, NULL));
  PetscCall(MatMult(a, exact, b));
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(VecAXPY(x, -1, exact));
  PetscCall(VecNorm(x, NORM_INFINITY, &error));
  PetscCheck(error < 1e-7, PETSC_COMM_WORLD, PETSC_ERR_NOT_CONVERGED, "the error is %g", error);
  PetscCall(VecDestroy(&exact));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  return 0;
}

static PetscErrorCode solve_columns_and_check(KSP ksp, Mat a) {
  Mat exact, x, b;
  PetscInt rows;
  PetscReal error;
  PetscCall(MatGetLocalSize(a, &rows, NULL));
  PetscCall(MatCreateDense(PETSC_COMM_WORLD, rows, PETSC_DECIDE, PETSC_DETERMINE, 2, NULL, &exact));
  PetscCall(MatSetRandom(exact, NULL));
  PetscCall(MatDuplicate(exact, MAT_DO_NOT_COPY_VALUES, &x));
  PetscCall(MatMatMult(a, exact, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &b));
  PetscCall(KSPMatSolve(ksp, b, x));
  PetscCall(MatAXPY(x, -1, exact, SAME_NONZERO_PATTERN));
  PetscCall(MatNorm(x, NORM_INFINITY, &error));
  PetscCheck(error < 1e-5, PETSC_COMM_WORLD, PETSC_ERR_NOT_CONVERGED, "the error is %g", error);
  PetscCall(MatDestroy(&exact));
  PetscCall(MatDestroy(&x));
  PetscCall(MatDestroy(&b));
  return 0;
}

int main(int argc, char** argv) {
  const char* names[] = {"a", "b", "c"};
  DM grid;
  Mat a;
  KSP ksp;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_STAR,
                         24, 24, PETSC_DECIDE, PETSC_DECIDE, 3, 1, NULL, NULL, &grid));
  PetscCall(DMSetUp(grid));
  for (PetscInt c = 0; c < 3; ++c) PetscCall(DMDASetFieldName(grid, c, names[c]));
  PetscCall(DMCreateMatrix(grid, &a));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetDM(ksp, grid));
#if PETSC_VERSION_GE(3, 25, 0)
  PetscCall(KSPSetDMActive(ksp, KSP_DMACTIVE_ALL, PETSC_FALSE));
#else
  PetscCall(KSPSetDMActive(ksp, PETSC_FALSE));
#endif
  PetscCall(KSPSetOperators(ksp, a, a));
  PetscCall(KSPSetTolerances(ksp, 1e-10, PETSC_DEFAULT, PETSC_DEFAULT, 25));
  PetscCall(KSPSetFromOptions(ksp));
  for (int step = 1; step <= 2; ++step) {
    PetscCall(assemble(grid, 0.02 * step, a));
    PetscCall(solve_and_check(ksp, a));
  }
  PetscCall(solve_columns_and_check(ksp, a));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&a));
  PetscCall(DMDestroy(&grid));
  PetscCall(PetscFinalize());
  return 0;
}
