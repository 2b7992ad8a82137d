cmake_minimum_required(VERSION 3.25)
project(unweave VERSION 0.1.0 LANGUAGES CXX
        DESCRIPTION "Block reduction solvers for coupled sparse linear systems")

option(UNWEAVE_BUILD_TESTS "Build the tests and the examples" ${PROJECT_IS_TOP_LEVEL})
option(UNWEAVE_BUILD_BENCHMARKS "Build the benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(UNWEAVE_BUILD_FUZZERS "Link the libFuzzer programs, as the preset fuzz does" OFF)
option(UNWEAVE_BUILD_PYTHON "Build the Python extension, as pip does" OFF)
option(UNWEAVE_INSTALL "Install the libraries, the headers and the tool" ${PROJECT_IS_TOP_LEVEL})
option(UNWEAVE_WARNINGS_AS_ERRORS "Fail on compiler warnings in the library and the tool" OFF)
set(UNWEAVE_TEST_DATA "" CACHE PATH "Folder of outside data; tests that need it skip without it")

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
  find_program(CMAKE_CXX_COMPILER_LAUNCHER ccache)
  if(NOT CMAKE_CXX_COMPILER_LAUNCHER)
    unset(CMAKE_CXX_COMPILER_LAUNCHER CACHE)
  endif()
endif()

# There are no C++ modules, for which newer CMakes would scan every file.
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)

# Batches compile several times faster. Neither variable reaches a project that includes this one.
if(NOT DEFINED CMAKE_UNITY_BUILD)
  set(CMAKE_UNITY_BUILD ON)
  set(CMAKE_UNITY_BUILD_BATCH_SIZE 16)
endif()

list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)
include(UnweaveDependencies)
include(UnweaveTargets)

add_subdirectory(framework)
add_subdirectory(strategies)
add_subdirectory(physics)
add_subdirectory(adapters)
add_subdirectory(adapters/petsc)

if(UNWEAVE_INSTALL)
  include(UnweavePackage)
endif()

if(UNWEAVE_BUILD_TESTS OR UNWEAVE_BUILD_BENCHMARKS)
  add_subdirectory(bench/support)
endif()
if(UNWEAVE_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(examples)
endif()
if(UNWEAVE_BUILD_BENCHMARKS)
  add_subdirectory(bench)
endif()
