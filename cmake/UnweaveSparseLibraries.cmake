# Imports the C libraries that ship no CMake package (SuiteSparse before version 7, and METIS), and
# lists in UNWEAVE_MISSING_LIBRARIES those that it cannot find. Further arguments are names to prefer.
function(unweave_import_library target library header)
  if(TARGET ${target})
    return()
  endif()
  string(TOUPPER ${library} prefix)
  find_path(${prefix}_INCLUDE_DIR ${header} PATH_SUFFIXES suitesparse mumps)
  find_library(${prefix}_LIBRARY NAMES ${ARGN} ${library})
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
if(NOT UNWEAVE_WITHOUT_GPL)
  unweave_import_library(SuiteSparse::CHOLMOD cholmod cholmod.h)
  unweave_import_library(SuiteSparse::UMFPACK umfpack umfpack.h)
endif()
unweave_import_library(METIS::METIS metis metis.h)
# Its own package fails on Debian unless three of its programs are installed too.
unweave_import_library(libzip::zip zip zip.h)

if(NOT UNWEAVE_PRIVATE_MUMPS)
  set(unweave_mumps_libraries MUMPS::dmumps MUMPS::smumps)
  unweave_import_library(MUMPS::dmumps dmumps dmumps_c.h dmumps_seq)
  unweave_import_library(MUMPS::smumps smumps smumps_c.h smumps_seq)
  return()
endif()

# MUMPS needs it, and a machine without a Fortran compiler has it only under its versioned name.
set(unweave_mumps_libraries MUMPS::fortran_runtime)
if(NOT TARGET MUMPS::fortran_runtime)
  find_library(MUMPS_FORTRAN_RUNTIME NAMES libgfortran.so.5 gfortran)
  if(MUMPS_FORTRAN_RUNTIME)
    add_library(MUMPS::fortran_runtime UNKNOWN IMPORTED)
    set_target_properties(MUMPS::fortran_runtime PROPERTIES IMPORTED_LOCATION ${MUMPS_FORTRAN_RUNTIME})
  else()
    list(APPEND UNWEAVE_MISSING_LIBRARIES gfortran)
  endif()
endif()
