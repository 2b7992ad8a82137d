# A project that only includes this one keeps its own idea of these folders.
if(UNWEAVE_INSTALL)
  include(GNUInstallDirs)
  # Builds all that `cmake --install` needs, and no test.
  add_custom_target(unweave_installable)
  # An optional component sets its own, so that nobody else has to find its dependencies.
  set(unweave_export_set unweave-targets)
endif()

# Our language level and warnings, none of which reaches a user's targets.
# Private headers are included by their path from the project's root.
function(unweave_configure_target target)
  target_compile_features(${target} PRIVATE cxx_std_20)
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF)
  target_include_directories(${target} BEFORE PRIVATE ${PROJECT_SOURCE_DIR})
  target_link_libraries(${target} PRIVATE fmt::fmt)
  # Designated initialisers leave options at their defaults on purpose.
  target_compile_options(${target} PRIVATE
    -Wall -Wextra -Wpedantic -Wshadow -Wno-missing-field-initializers)
  # GCC 12 sees overlapping copies inside std::string's own concatenation.
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
    target_compile_options(${target} PRIVATE -Wno-restrict)
    # On Arm it can keep a vector across a call in a register of which only half is preserved.
    if(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
      target_compile_options(${target} PRIVATE -fno-tree-slp-vectorize)
    endif()
  endif()
  # Clang tells of each `omp simd` loop that it leaves scalar, as it does under the sanitizers.
  if(CMAKE_CXX_COMPILER_ID MATCHES "Clang")
    target_compile_options(${target} PRIVATE -Wno-pass-failed)
  endif()
endfunction()

# The same for the library and the tool, whose warnings can be made errors.
function(unweave_configure_product target)
  unweave_configure_target(${target})
  set_target_properties(${target} PROPERTIES COMPILE_WARNING_AS_ERROR ${UNWEAVE_WARNINGS_AS_ERRORS})
endfunction()

# Installs a library or a program, which finds our shared libraries wherever the prefix is moved.
function(unweave_install target)
  if(NOT UNWEAVE_INSTALL)
    return()
  endif()
  if(BUILD_SHARED_LIBS AND NOT DEFINED CMAKE_INSTALL_RPATH)
    file(RELATIVE_PATH from_programs ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
    set(origin $<IF:$<PLATFORM_ID:Darwin>,@loader_path,$ORIGIN>)
    set(is_program $<STREQUAL:$<TARGET_PROPERTY:${target},TYPE>,EXECUTABLE>)
    set_target_properties(${target} PROPERTIES
      INSTALL_RPATH ${origin}$<${is_program}:/${from_programs}>)
  endif()
  install(TARGETS ${target} EXPORT ${unweave_export_set}
    LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR}
    INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  add_dependencies(unweave_installable ${target})
endfunction()

# The library unweave::<name>, from these sources and the current folder's include/.
function(unweave_add_library name)
  add_library(unweave_${name} ${ARGN})
  add_library(unweave::${name} ALIAS unweave_${name})
  # Until 1.0 a minor release may break the ABI. Shared and static builds compile alike.
  set_target_properties(unweave_${name} PROPERTIES
    EXPORT_NAME ${name} POSITION_INDEPENDENT_CODE ON DEFINE_SYMBOL ""
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
  target_include_directories(unweave_${name} PUBLIC
    $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
  unweave_install(unweave_${name})
  if(UNWEAVE_INSTALL)
    install(DIRECTORY include/ TYPE INCLUDE PATTERN detail EXCLUDE)
  endif()
endfunction()

# The library unweave::<layer>, from the current folder's include/ and src/.
function(unweave_add_layer layer)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
  unweave_add_library(${layer} ${sources})
  unweave_configure_product(unweave_${layer})
  # A batch for each folder, so that a static link takes only the topics that a program uses.
  set_target_properties(unweave_${layer} PROPERTIES UNITY_BUILD_MODE GROUP)
  foreach(source ${sources})
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME topic)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${topic})
  endforeach()
  target_compile_features(unweave_${layer} INTERFACE cxx_std_20)
  target_compile_options(unweave_${layer} PRIVATE
    -fopenmp-simd -ffp-contract=fast -fno-math-errno -fno-semantic-interposition)
endfunction()
