/* A PETSc program that knows nothing of unweave, and whose DM constructs the near-null space of one
 * field and the null space of the other. It sets up a preconditioner, and shows it. */
#include <petscdmplex.h>
#include <petscpc.h>

static PetscErrorCode constants(DM mesh, PetscInt original, PetscInt field, MatNullSpace* space) {
  (void)original;
  (void)field;
  return MatNullSpaceCreate(PetscObjectComm((PetscObject)mesh), PETSC_TRUE, 0, NULL, space);
}

static PetscErrorCode add_field(DM mesh, const char* name, PetscInt components) {
  PetscFE element;
  PetscCall(PetscFECreateLagrange(PETSC_COMM_SELF, 2, components, PETSC_FALSE, 1, 1, &element));
  PetscCall(PetscObjectSetName((PetscObject)element, name));
  PetscCall(DMAddField(mesh, NULL, (PetscObject)element));
  return PetscFEDestroy(&element);
}

int main(int argc, char** argv) {
  DM mesh;
  Mat a;
  PC pc;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PetscOptionsInsertString(NULL, "-dm_plex_simplex 0 -dm_plex_box_faces 4,4"));
  PetscCall(DMCreate(PETSC_COMM_WORLD, &mesh));
  PetscCall(DMSetType(mesh, DMPLEX));
  PetscCall(DMSetFromOptions(mesh));
  PetscCall(add_field(mesh, "u", 2));
  PetscCall(add_field(mesh, "p", 1));
  PetscCall(DMCreateDS(mesh));
  PetscCall(DMSetNearNullSpaceConstructor(mesh, 0, DMPlexCreateRigidBody));
  PetscCall(DMSetNullSpaceConstructor(mesh, 1, constants));
  PetscCall(DMCreateMatrix(mesh, &a));
  PetscCall(MatShift(a, 1));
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
