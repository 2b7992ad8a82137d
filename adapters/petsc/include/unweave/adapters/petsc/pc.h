/* The PC and the KSP of the type "unweave", for C and C++. */
#pragma once

#include <petscsys.h>

/* Makes -pc_type unweave and -ksp_type unweave known. Call it after PetscInitialize, or load
 * libunweave_pc with -dll_append, which calls it. */
PETSC_EXTERN PetscErrorCode unweave_register_pc(void);
