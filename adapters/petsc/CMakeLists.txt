# The optional PETSc component: the library unweave::petsc, the plug-in libunweave_pc and the tool
# unweave-mpi. Nothing else in the project needs PETSc or MPI.
set(by_default OFF)
if(PROJECT_IS_TOP_LEVEL)
  set(by_default AUTO)
endif()
set(UNWEAVE_PETSC ${by_default} CACHE STRING
  "Build the PETSc back end: ON, OFF, or AUTO if it is found")
set_property(CACHE UNWEAVE_PETSC PROPERTY STRINGS AUTO ON OFF)
if(NOT UNWEAVE_PETSC)
  return()
endif()

find_package(PkgConfig QUIET)
if(PKG_CONFIG_FOUND)
  pkg_check_modules(PETSc QUIET IMPORTED_TARGET GLOBAL PETSc>=3.18)
endif()
if(PETSc_FOUND)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI QUIET GLOBAL COMPONENTS CXX)
  find_file(UNWEAVE_PETSC_CONF petscconf.h HINTS ${PETSc_INCLUDE_DIRS})
  file(STRINGS ${UNWEAVE_PETSC_CONF} misfits
    REGEX "define PETSC_USE_(64BIT_INDICES|COMPLEX|REAL_SINGLE|REAL___)")
endif()
if(NOT PETSc_FOUND OR NOT MPI_CXX_FOUND OR misfits)
  set(needs "MPI, and PETSc 3.18 with real doubles and 32-bit indices, known to pkg-config")
  if(NOT UNWEAVE_PETSC STREQUAL "AUTO")
    message(FATAL_ERROR "UNWEAVE_PETSC needs ${needs}")
  endif()
  message(STATUS "The PETSc back end is left out. It needs ${needs}")
  return()
endif()

set(unweave_export_set unweave-petsc-targets)
unweave_add_layer(petsc)
target_link_libraries(unweave_petsc PUBLIC unweave::adapters PkgConfig::PETSc MPI::MPI_CXX)

add_library(unweave_pc MODULE app/plugin.cpp)
unweave_configure_product(unweave_pc)
set_target_properties(unweave_pc PROPERTIES EXPORT_NAME pc
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
target_link_libraries(unweave_pc PRIVATE unweave::petsc)
unweave_install(unweave_pc)

add_executable(unweave_mpi app/main.cpp)
unweave_configure_product(unweave_mpi)
set_target_properties(unweave_mpi PROPERTIES OUTPUT_NAME unweave-mpi EXPORT_NAME mpi)
target_link_libraries(unweave_mpi PRIVATE unweave::petsc)
unweave_install(unweave_mpi)
