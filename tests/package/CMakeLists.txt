# A user's project, which takes unweave from wherever ./check says.
cmake_minimum_required(VERSION 3.25)
project(host LANGUAGES C CXX Fortran)

if(UNWEAVE_GIT_URL)
  include(FetchContent)
  FetchContent_Declare(unweave GIT_REPOSITORY ${UNWEAVE_GIT_URL} GIT_TAG ${UNWEAVE_GIT_TAG})
  FetchContent_MakeAvailable(unweave)
elseif(UNWEAVE_FOLDER)
  add_subdirectory(${UNWEAVE_FOLDER} unweave)
else()
  find_package(unweave 0.1 REQUIRED COMPONENTS framework strategies physics adapters c fortran
    OPTIONAL_COMPONENTS petsc)
endif()

if(TARGET unweave_test_support OR TARGET bench_kernels OR TARGET unweave_installable)
  message(FATAL_ERROR "unweave brought its tests, its benchmarks or its install rules")
endif()

enable_testing()
add_subdirectory(embedding)
add_subdirectory(extending)

add_executable(agree_cpp agree.cpp)
target_link_libraries(agree_cpp PRIVATE unweave::unweave)
add_dependencies(agree_cpp unweave::cli)

if(TARGET unweave::petsc)
  add_executable(links_petsc agree.cpp)
  target_link_libraries(links_petsc PRIVATE unweave::petsc)
endif()

add_executable(agree_c agree.c)
target_link_libraries(agree_c PRIVATE unweave::c)
set_target_properties(agree_c PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF)
target_compile_options(agree_c PRIVATE -Wpedantic -Werror)

foreach(program agree blocks misuse)
  add_executable(${program}_fortran ${program}.f90)
  target_link_libraries(${program}_fortran PRIVATE unweave::fortran)
endforeach()

target_compile_options(blocks_fortran PRIVATE
  $<$<Fortran_COMPILER_ID:GNU>:-ffpe-trap=invalid,zero,overflow>)

add_test(NAME Fortran.TakesBlocksUnderTraps COMMAND blocks_fortran)
add_test(NAME Cpp.SolvesSixSteps COMMAND agree_cpp)
add_test(NAME Tool.TakesTheSameIterations
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/agree.sh $<TARGET_FILE:unweave::cli>)
add_test(NAME C.GivesTheSameBits COMMAND agree_c)
add_test(NAME Fortran.GivesTheSameBits COMMAND agree_fortran)
add_test(NAME Fortran.ReachesEveryFunctionAndGetsErrors COMMAND misuse_fortran)
set_tests_properties(Cpp.SolvesSixSteps PROPERTIES FIXTURES_SETUP solution)
set_tests_properties(Tool.TakesTheSameIterations C.GivesTheSameBits Fortran.GivesTheSameBits
  PROPERTIES FIXTURES_REQUIRED solution)

# A static link takes what a solve needs, and none of the finite-element models.
add_test(NAME C.LinksNoModel COMMAND ${CMAKE_NM} --demangle $<TARGET_FILE:agree_c>)
set_tests_properties(C.LinksNoModel PROPERTIES
  FAIL_REGULAR_EXPRESSION "unweave::(Mesh|PoroelasticModel)::")
