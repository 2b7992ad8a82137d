# Imports the C libraries that ship no usable CMake package, and lists in UNWEAVE_MISSING_LIBRARIES
# those that it cannot find.
function(unweave_import_library target library header)
  if(TARGET ${target})
    return()
  endif()
  string(TOUPPER ${library} prefix)
  find_path(${prefix}_INCLUDE_DIR ${header})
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
unweave_import_library(METIS::METIS metis metis.h)
# Its own package fails on Debian unless three of its programs are installed too.
unweave_import_library(libzip::zip zip zip.h)
