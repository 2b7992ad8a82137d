add_subdirectory(c)

include(UnweaveFortran)
unweave_add_fortran_module(${CMAKE_CURRENT_SOURCE_DIR}/fortran/unweave.f90)
if(UNWEAVE_INSTALL)
  install(FILES fortran/unweave.f90 DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/unweave)
endif()

if(UNWEAVE_BUILD_PYTHON)
  add_subdirectory(python)
endif()
