find_package(GTest REQUIRED)
include(GoogleTest)

# Test code is not worth optimising, and compiles several times faster without.
add_compile_options(-O0 -fopenmp-simd)

string(TOUPPER "CMAKE_CXX_FLAGS_${CMAKE_BUILD_TYPE}" type_flags)
string(REGEX MATCH "-fsanitize=" sanitized "${CMAKE_CXX_FLAGS} ${${type_flags}}")

file(GLOB support CONFIGURE_DEPENDS support/*.cpp)
add_library(unweave_test_support STATIC ${support})
unweave_configure_target(unweave_test_support)
target_link_libraries(unweave_test_support
  PUBLIC unweave::framework GTest::gtest PRIVATE Eigen3::Eigen)
# Eigen is slow without optimisation, and slow to compile with sanitizers.
set_source_files_properties(support/dense.cpp PROPERTIES COMPILE_OPTIONS "-O1;-fno-sanitize=all")
set_source_files_properties(support/data.cpp PROPERTIES
  COMPILE_DEFINITIONS UNWEAVE_TEST_DATA="${UNWEAVE_TEST_DATA}")

# One program per layer, linked to that layer and those beneath it alone.
foreach(layer framework strategies physics adapters)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${layer}/*.cpp)
  if(sources)
    add_executable(${layer}_tests ${sources})
    unweave_configure_target(${layer}_tests)
    target_link_libraries(${layer}_tests
      PRIVATE unweave::${layer} unweave_test_support GTest::gtest_main)
    gtest_discover_tests(${layer}_tests DISCOVERY_MODE PRE_TEST)
  endif()
endforeach()
target_link_libraries(strategies_tests PRIVATE ${CMAKE_DL_LIBS})
target_link_libraries(physics_tests PRIVATE unweave_model_problems)
target_link_libraries(adapters_tests PRIVATE unweave_tool unweave_model_problems)
set(has_matio "$<AND:$<BOOL:${UNWEAVE_MATIO_INCLUDE_DIR}>,$<BOOL:${UNWEAVE_MATIO_LIBRARY}>>")
set_source_files_properties(adapters/formats_test.cpp PROPERTIES COMPILE_DEFINITIONS
  "UNWEAVE_FORMATS=\"${CMAKE_CURRENT_SOURCE_DIR}/adapters/formats\";UNWEAVE_HAS_MATIO=${has_matio}")

add_subdirectory(bindings)
add_subdirectory(manual)
add_subdirectory(reference)
# What is only compiled gains nothing from the sanitizers.
if(UNWEAVE_BUILD_FUZZERS OR NOT sanitized)
  add_subdirectory(fuzz)
endif()
if(NOT sanitized)
  add_subdirectory(typed)
endif()
if(TARGET unweave_petsc)
  add_subdirectory(petsc)
endif()

add_test(NAME Layers.IncludeOnlyWhatLiesBeneathThem
  COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} -P ${CMAKE_CURRENT_SOURCE_DIR}/layers.cmake)

# AddressSanitizer alone takes terabytes of address space.
if(LINUX AND NOT sanitized AND NOT CMAKE_CROSSCOMPILING)
  add_test(NAME Tool.SolvesOrRefusesUnderAnyMemoryCap
    COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/memory_cap.sh $<TARGET_FILE:unweave_cli>)
endif()

# A solve in an environment that a host may have set up. A hang ends at the timeout.
function(unweave_add_guest_test name environment)
  add_test(NAME Guest.${name} COMMAND unweave_cli solve --case cantilever ${ARGN})
  set_tests_properties(Guest.${name} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 600)
endfunction()
foreach(limit OMP_THREAD_LIMIT=1 OMP_DYNAMIC=true OMP_MAX_ACTIVE_LEVELS=0)
  string(REGEX MATCH "[A-Z_]+" name ${limit})
  unweave_add_guest_test(FactorisesUnder_${name} "OMP_NUM_THREADS=3;${limit}" --size 8 --inner direct)
endforeach()
if(LINUX AND NOT sanitized AND NOT CMAKE_CROSSCOMPILING)
  add_library(wide_metis MODULE wide_metis.cpp)
  unweave_configure_target(wide_metis)
  target_link_libraries(wide_metis PRIVATE ${CMAKE_DL_LIBS})
  set(preload LD_PRELOAD=$<TARGET_FILE:wide_metis>)
  unweave_add_guest_test(OrdersWithAWiderMetis ${preload} --size 16 --recipe tuned
    --set "u.inner={type='direct',precision='single'}")
  unweave_add_guest_test(PartitionsWithAWiderMetis ${preload} --size 4 --recipe exact
    --set "u.split=[{partition={type='metis',parts=2}}]")
endif()
