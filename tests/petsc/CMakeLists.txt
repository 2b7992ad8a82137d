# Starting MPI takes a second, so each program is one test.
function(unweave_add_mpi_test name processes)
  add_test(NAME Mpi.${name}
    COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${processes} ${ARGN})
  # Open MPI must be allowed more processes than cores, and to run as root in a container.
  set(environment OMP_NUM_THREADS=1 OMPI_MCA_rmaps_base_oversubscribe=1
    PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
    OMPI_MCA_mpi_yield_when_idle=1 OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1)
  # It also never frees some of its memory.
  list(APPEND environment ASAN_OPTIONS=detect_leaks=0)
  set_tests_properties(Mpi.${name} PROPERTIES
    ENVIRONMENT "${environment}" PROCESSORS ${processes} TIMEOUT 900)
endfunction()

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(petsc_tests ${sources} ../adapters/scratch.cpp ../adapters/tool.cpp
  ../physics/awkward/awkward_systems.cpp)
unweave_configure_target(petsc_tests)
target_link_libraries(petsc_tests PRIVATE unweave_mpi_tool unweave_model_problems
  unweave_test_support)
add_dependencies(petsc_tests unweave_mpi unweave_pc)
unweave_add_mpi_test(BackEndAndCommands 4 $<TARGET_FILE:petsc_tests>)

unweave_add_mpi_test(AProcessThatIsNotMetAbortsAll 2 $<TARGET_FILE:petsc_tests>
  --gtest_also_run_disabled_tests --gtest_filter=*NotMet* -unweave_patience 0.2)
set_tests_properties(Mpi.AProcessThatIsNotMetAbortsAll PROPERTIES
  PASS_REGULAR_EXPRESSION "unweave: process 1: it failed in an iteration")

unweave_add_mpi_test(ToolPassesOptionsToPetsc 2 $<TARGET_FILE:unweave_mpi>
  solve --case mandel --size 10 -- -unweave_u_pc_type gamg -unweave_u_ksp_view)
set_tests_properties(Mpi.ToolPassesOptionsToPetsc PROPERTIES
  PASS_REGULAR_EXPRESSION "type: gamg.*on 2 processes.*result  converged")

# A sanitized plug-in cannot be loaded into a program that is not.
if(sanitized)
  return()
endif()

# The second solve changes one block, so only the solver of that field is built again.
enable_language(C)
add_executable(plain_petsc_program plain_program.c)
target_link_libraries(plain_petsc_program PRIVATE PkgConfig::PETSc MPI::MPI_CXX)
unweave_add_mpi_test(PlainCProgramLoadsThePlugIn 2 $<TARGET_FILE:plain_petsc_program>
  -dll_append $<TARGET_FILE:unweave_pc>
  -pc_type unweave -pc_unweave_recipe ${CMAKE_CURRENT_SOURCE_DIR}/three_fields.toml -ksp_view)
set_tests_properties(Mpi.PlainCProgramLoadsThePlugIn PROPERTIES
  PASS_REGULAR_EXPRESSION "from the DM.*solver of b: kept.*solver of c: built"
  FAIL_REGULAR_EXPRESSION "PETSC ERROR")

unweave_add_mpi_test(PlainCProgramIsRightUnderPreonly 2 $<TARGET_FILE:plain_petsc_program>
  -dll_append $<TARGET_FILE:unweave_pc> -ksp_type preonly -pc_type unweave -pc_unweave_inner amg)

add_executable(plex_petsc_program plex_program.c)
target_link_libraries(plex_petsc_program PRIVATE PkgConfig::PETSc MPI::MPI_CXX)
unweave_add_mpi_test(PlugInTakesTheSpacesThatADmConstructs 2 $<TARGET_FILE:plex_petsc_program>
  -dll_append $<TARGET_FILE:unweave_pc> -pc_type unweave)
set_tests_properties(Mpi.PlugInTakesTheSpacesThatADmConstructs PROPERTIES
  PASS_REGULAR_EXPRESSION
    "u: rows=50, [^\n]*near-null vectors=3, null vectors=0.*near-null vectors=0, null vectors=1"
  FAIL_REGULAR_EXPRESSION "PETSC ERROR")

# Debian keeps petsc4py under PETSc's prefix, for the system's Python.
pkg_get_variable(prefix PETSc prefix)
set(python_path ${prefix}/lib/python3/dist-packages)
function(unweave_has_petsc4py result python)
  execute_process(COMMAND ${CMAKE_COMMAND} -E env PYTHONPATH=${python_path}
    ${python} -c "import numpy, petsc4py" RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
  if(failed)
    set(${result} FALSE PARENT_SCOPE)
  endif()
endfunction()
find_program(UNWEAVE_PETSC_PYTHON python3 HINTS ${prefix}/bin /usr/bin VALIDATOR unweave_has_petsc4py)
function(unweave_add_petsc4py_test name processes script options)
  unweave_add_mpi_test(${name} ${processes}
    ${UNWEAVE_PETSC_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/${script})
  set_property(TEST Mpi.${name} APPEND PROPERTY ENVIRONMENT
    PYTHONPATH=${python_path} "PETSC_OPTIONS=-dll_append $<TARGET_FILE:unweave_pc> ${options}")
  if(NOT UNWEAVE_PETSC_PYTHON)
    set_property(TEST Mpi.${name} PROPERTY DISABLED ON)
  endif()
endfunction()
unweave_add_petsc4py_test(Petsc4pyLoadsThePlugIn 2 plugin_test.py "")
foreach(processes 1 2)
  unweave_add_petsc4py_test(APositiveReasonMeansARightAnswerOn${processes} ${processes}
    whole_solve_test.py "")
  unweave_add_petsc4py_test(PlugInTakesAwkwardFieldsOn${processes} ${processes} fields_test.py "")
endforeach()
foreach(processes 1 3)
  unweave_add_petsc4py_test(SnesSurvivesASingularStepOn${processes} ${processes} snes_test.py
    "-pc_type unweave -ksp_type fgmres -ksp_max_it 50")
endforeach()
