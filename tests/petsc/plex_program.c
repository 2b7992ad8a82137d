/* A PETSc program that knows nothing of unweave, and whose DM constructs near-null and null spaces.
 * Its matrix shares the null space of p, but not that of u. It sets up a preconditioner, and shows
 * it. */
#include <petscdmplex.h>
#include <petscpc.h>

static PetscErrorCode constants(DM mesh, PetscInt original, PetscInt field, MatNullSpace* space) {
  (void)original;
  (void)field;
  return MatNullSpaceCreate(PetscObjectComm((PetscObject)mesh), PETSC_TRUE, 0, NULL, space);
}

static PetscErrorCode rigid_motions(DM mesh, PetscInt original, PetscInt field,
                                    MatNullSpace* space) {
  (void)original;
  return DMPlexCreateRigidBody(mesh, field, space);
}

static PetscErrorCode add_field(DM mesh, const char* name, PetscInt components) {
  PetscFE element;
  PetscCall(PetscFECreateLagrange(PETSC_COMM_SELF, 2, components, PETSC_FALSE, 1, 1, &element));
  PetscCall(PetscObjectSetName((PetscObject)element, name));
  PetscCall(DMAddField(mesh, NULL, (PetscObject)element));
  return PetscFEDestroy(&element);
}

/* A lumped mass matrix for u, and a graph Laplacian for p. */
static PetscErrorCode assemble(DM mesh, Mat a) {
  enum { first_p = 8, size = 12 };
  PetscScalar element[size][size] = {{0}};
  for (int i = 0; i < size; ++i) {
    for (int j = first_p; i >= first_p && j < size; ++j) element[i][j] = -1;
    element[i][i] = 3;
  }
  PetscInt first = 0;
  PetscInt end = 0;
  PetscCall(DMPlexGetHeightStratum(mesh, 0, &first, &end));
  for (PetscInt cell = first; cell < end; ++cell)
    PetscCall(DMPlexMatSetClosure(mesh, NULL, NULL, a, cell, element[0], ADD_VALUES));
  PetscCall(MatAssemblyBegin(a, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(a, MAT_FINAL_ASSEMBLY);
}

int main(int argc, char** argv) {
  DM mesh;
  Mat a;
  PC pc;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PetscOptionsInsertString(NULL, "-dm_plex_simplex 0 -dm_plex_box_faces 4,4"));
  /* The default partitioner crashes in Debian's 64-bit PETSc, whose PT-Scotch has 32 bits. */
  PetscCall(PetscOptionsInsertString(NULL, "-petscpartitioner_type simple"));
  PetscCall(DMCreate(PETSC_COMM_WORLD, &mesh));
  PetscCall(DMSetType(mesh, DMPLEX));
  PetscCall(DMSetFromOptions(mesh));
  PetscCall(add_field(mesh, "u", 2));
  PetscCall(add_field(mesh, "p", 1));
  PetscCall(DMCreateDS(mesh));
  PetscCall(DMCreateMatrix(mesh, &a));
  PetscCall(assemble(mesh, a));
  /* After the matrix is made, so that only the DM has them. */
  PetscCall(DMSetNearNullSpaceConstructor(mesh, 0, rigid_motions));
  PetscCall(DMSetNullSpaceConstructor(mesh, 0, constants));
  PetscCall(DMSetNullSpaceConstructor(mesh, 1, constants));
  PetscCall(PCCreate(PETSC_COMM_WORLD, &pc));
  PetscCall(PCSetDM(pc, mesh));
  PetscCall(PCSetOperators(pc, a, a));
  PetscCall(PCSetFromOptions(pc));
  PetscCall(PCSetUp(pc));
  PetscCall(PCView(pc, PETSC_VIEWER_STDOUT_WORLD));
  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&a));
  PetscCall(DMDestroy(&mesh));
  PetscCall(PetscFinalize());
  return 0;
}
