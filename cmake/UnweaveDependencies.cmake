# unweave-config.cmake.in looks again for those that the users of a static build must link.

# Some packages refuse a request for an earlier major version that they would serve well. So any
# version is found, and one that is too old is then refused by name.
macro(unweave_find name least)
  find_package(${name} REQUIRED ${ARGN})
  if(${name}_VERSION VERSION_LESS ${least})
    message(FATAL_ERROR "unweave needs ${name} ${least} or later, and found ${${name}_VERSION}")
  endif()
endmacro()

# For the libraries whose version is a macro.
function(unweave_require_header_version name header macro least)
  if(EXISTS ${header})
    file(STRINGS ${header} line REGEX "^#define +${macro} " LIMIT_COUNT 1)
    string(REGEX MATCH "[0-9]+" found "${line}")
    if(NOT found GREATER_EQUAL least)
      message(FATAL_ERROR "unweave needs ${name} with ${macro} at least ${least}; ${header} has ${found}")
    endif()
  endif()
endfunction()

set(unweave_least_GNU 11)
set(unweave_least_Clang 14)
set(unweave_least_AppleClang 15)
if(NOT DEFINED unweave_least_${CMAKE_CXX_COMPILER_ID})
  message(WARNING "unweave uses the extensions of GCC and Clang, which ${CMAKE_CXX_COMPILER_ID} may lack")
elseif(CMAKE_CXX_COMPILER_VERSION VERSION_LESS unweave_least_${CMAKE_CXX_COMPILER_ID})
  message(FATAL_ERROR "unweave needs ${CMAKE_CXX_COMPILER_ID} ${unweave_least_${CMAKE_CXX_COMPILER_ID}} "
    "or later, and found ${CMAKE_CXX_COMPILER_VERSION}")
endif()

find_package(OpenMP REQUIRED COMPONENTS CXX)
# Only Boost's headers are needed. They may come without a package, and CMake 4 no longer finds them.
if(NOT TARGET Boost::headers)
  find_path(Boost_INCLUDE_DIR boost/graph/adjacency_list.hpp HINTS ${Boost_ROOT} ${BOOST_ROOT}
    PATH_SUFFIXES include REQUIRED)
  unweave_require_header_version(Boost ${Boost_INCLUDE_DIR}/boost/version.hpp BOOST_VERSION 107400)
  add_library(Boost::headers INTERFACE IMPORTED)
  target_include_directories(Boost::headers INTERFACE ${Boost_INCLUDE_DIR})
endif()
unweave_find(Eigen3 3.4 NO_MODULE)
unweave_find(fmt 9)
unweave_find(CLI11 2.1)
unweave_find(tomlplusplus 3.3)
unweave_find(nlohmann_json 3.11)
unweave_find(FastFloat 3.9)
find_package(Iconv REQUIRED)
find_package(LAPACK REQUIRED)
find_package(ZLIB 1.2.9 REQUIRED)
find_path(UNWEAVE_MATIO_INCLUDE_DIR matio.h)
find_library(UNWEAVE_MATIO_LIBRARY matio)

include(UnweaveImports)
if(UNWEAVE_MISSING_LIBRARIES)
  message(FATAL_ERROR "unweave needs these libraries, which were not found: ${UNWEAVE_MISSING_LIBRARIES}")
endif()
unweave_require_header_version(METIS ${METIS_INCLUDE_DIR}/metis.h METIS_VER_MAJOR 5)
