# Imports the C libraries that ship no CMake package (SuiteSparse before version 7, and METIS), and
# lists in UNWEAVE_MISSING_LIBRARIES those that it cannot find.
function(unweave_import_library target library header)
  if(TARGET ${target})
    return()
  endif()
  string(TOUPPER ${library} prefix)
  find_path(${prefix}_INCLUDE_DIR ${header} PATH_SUFFIXES suitesparse)
  find_library(${prefix}_LIBRARY ${library})
  if(NOT ${prefix}_INCLUDE_DIR OR NOT ${prefix}_LIBRARY)
    set(UNWEAVE_MISSING_LIBRARIES ${UNWEAVE_MISSING_LIBRARIES} ${library} PARENT_SCOPE)
    return()
  endif()
  add_library(${target} UNKNOWN IMPORTED)
  set_target_properties(${target} PROPERTIES
    IMPORTED_LOCATION ${${prefix}_LIBRARY}
    INTERFACE_INCLUDE_DIRECTORIES ${${prefix}_INCLUDE_DIR})
endfunction()

set(UNWEAVE_MISSING_LIBRARIES "")
unweave_import_library(SuiteSparse::CHOLMOD cholmod cholmod.h)
unweave_import_library(SuiteSparse::UMFPACK umfpack umfpack.h)
unweave_import_library(METIS::METIS metis metis.h)
