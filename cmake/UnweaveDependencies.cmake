find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(Boost 1.74 REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(fmt 9 REQUIRED)
find_package(CLI11 2.1 REQUIRED)
find_package(tomlplusplus 3.3 REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)
find_package(LAPACK REQUIRED)
find_package(ZLIB REQUIRED)

# Imports a C library that ships no CMake package (SuiteSparse before version 7, and METIS).
function(unweave_import_library target library header)
  if(TARGET ${target})
    return()
  endif()
  string(TOUPPER ${library} prefix)
  find_path(${prefix}_INCLUDE_DIR ${header} PATH_SUFFIXES suitesparse REQUIRED)
  find_library(${prefix}_LIBRARY ${library} REQUIRED)
  add_library(${target} UNKNOWN IMPORTED)
  set_target_properties(${target} PROPERTIES
    IMPORTED_LOCATION ${${prefix}_LIBRARY}
    INTERFACE_INCLUDE_DIRECTORIES ${${prefix}_INCLUDE_DIR})
endfunction()

unweave_import_library(SuiteSparse::CHOLMOD cholmod cholmod.h)
unweave_import_library(SuiteSparse::UMFPACK umfpack umfpack.h)
unweave_import_library(METIS::METIS metis metis.h)
