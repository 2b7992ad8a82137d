# The peers' program. It is a project of its own, so that unweave's build needs none of this.
cmake_minimum_required(VERSION 3.25)
project(unweave_peers LANGUAGES CXX)

find_package(PkgConfig REQUIRED)
pkg_check_modules(PETSC REQUIRED IMPORTED_TARGET PETSc mpi)
find_path(HYPRE_INCLUDE_DIR HYPRE.h PATH_SUFFIXES hypre REQUIRED)
find_library(HYPRE_LIBRARY HYPRE REQUIRED)

add_executable(peer peer.cpp field_split.cpp mgr.cpp)
target_compile_features(peer PRIVATE cxx_std_20)
target_compile_definitions(peer PRIVATE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
target_compile_options(peer PRIVATE -Wall -Wextra -Wpedantic -Wshadow)
target_include_directories(peer SYSTEM PRIVATE ${HYPRE_INCLUDE_DIR})
target_link_libraries(peer PRIVATE PkgConfig::PETSC ${HYPRE_LIBRARY})
