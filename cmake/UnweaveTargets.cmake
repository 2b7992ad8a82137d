# Our language level and warnings, none of which but the level reaches a user's targets.
# Private headers are included by their path from the project's root.
function(unweave_configure_target target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR})
  target_link_libraries(${target} PRIVATE fmt::fmt)
  # Designated initialisers leave options at their defaults on purpose.
  target_compile_options(${target} PRIVATE
    -Wall -Wextra -Wpedantic -Wshadow -Wno-missing-field-initializers)
  # GCC 12 sees overlapping copies inside std::string's own concatenation.
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
    target_compile_options(${target} PRIVATE -Wno-restrict)
  endif()
endfunction()

# The same for the library and the tool, whose warnings can be made errors.
function(unweave_configure_product target)
  unweave_configure_target(${target})
  set_target_properties(${target} PROPERTIES COMPILE_WARNING_AS_ERROR ${UNWEAVE_WARNINGS_AS_ERRORS})
endfunction()

# The library unweave::<layer>, from the current folder's include/ and src/.
function(unweave_add_layer layer)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
  add_library(unweave_${layer} ${sources})
  add_library(unweave::${layer} ALIAS unweave_${layer})
  unweave_configure_product(unweave_${layer})
  set_target_properties(unweave_${layer} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  target_include_directories(unweave_${layer} PUBLIC
    $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
  target_compile_options(unweave_${layer} PRIVATE
    -fopenmp-simd -ffp-contract=fast -fno-math-errno -fno-semantic-interposition)
endfunction()
