# Defines unweave::fortran, in a project that has enabled Fortran. A compiled module suits only the
# compiler that made it, so the user's own compiler builds it from its source.
function(unweave_add_fortran_module source)
  if(NOT CMAKE_Fortran_COMPILER_LOADED OR TARGET unweave::fortran)
    return()
  endif()
  set(modules ${CMAKE_CURRENT_BINARY_DIR}/unweave_modules)
  add_library(unweave_fortran STATIC EXCLUDE_FROM_ALL ${source})
  add_library(unweave::fortran ALIAS unweave_fortran)
  set_target_properties(unweave_fortran PROPERTIES
    Fortran_MODULE_DIRECTORY ${modules} POSITION_INDEPENDENT_CODE ON)
  target_include_directories(unweave_fortran INTERFACE $<BUILD_INTERFACE:${modules}>)
  target_link_libraries(unweave_fortran PUBLIC unweave::c)
endfunction()
