# What tells others about the installed targets: the CMake package, pkg-config and Debian's.
include(CMakePackageConfigHelpers)

get_target_property(library_type unweave_c TYPE)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/unweave)
configure_package_config_file(cmake/unweave-config.cmake.in package/unweave-config.cmake
  INSTALL_DESTINATION ${package_folder} PATH_VARS CMAKE_INSTALL_INCLUDEDIR)
write_basic_package_version_file(package/unweave-config-version.cmake
  COMPATIBILITY SameMajorVersion)
install(EXPORT unweave-targets NAMESPACE unweave:: DESTINATION ${package_folder})
if(TARGET unweave_petsc)
  install(EXPORT unweave-petsc-targets NAMESPACE unweave:: DESTINATION ${package_folder})
endif()
install(FILES
  ${PROJECT_BINARY_DIR}/package/unweave-config.cmake
  ${PROJECT_BINARY_DIR}/package/unweave-config-version.cmake
  cmake/UnweaveFortran.cmake cmake/UnweaveImports.cmake
  DESTINATION ${package_folder})
install(DIRECTORY docs/ TYPE DOC)

# A static build has no shared library beside it, so its plain link line must be the whole one.
set(link_line -lunweave_c)
if(library_type STREQUAL "STATIC_LIBRARY")
  list(APPEND link_line -lunweave_adapters -lunweave_physics -lunweave_strategies -lunweave_framework)
  foreach(library METIS::METIS fmt::fmt tomlplusplus::tomlplusplus libzip::zip ZLIB::ZLIB)
    get_target_property(type ${library} TYPE)
    if(NOT type STREQUAL "INTERFACE_LIBRARY")
      list(APPEND link_line $<TARGET_LINKER_FILE:${library}>)
    endif()
  endforeach()
  set(runtime ${OpenMP_CXX_LIB_NAMES} ${CMAKE_CXX_IMPLICIT_LINK_LIBRARIES} ${CMAKE_DL_LIBS})
  list(FILTER runtime EXCLUDE REGEX "^(c|gcc|gcc_s)$")
  list(TRANSFORM runtime PREPEND -l REGEX "^[^-/]")
  list(APPEND link_line ${Iconv_LIBRARIES} ${LAPACK_LIBRARIES} ${runtime})
endif()
list(JOIN link_line " " link_line)
file(RELATIVE_PATH libraries_to_headers ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/unweave.pc.in package/unweave.pc.in @ONLY)
file(GENERATE OUTPUT package/unweave.pc INPUT ${PROJECT_BINARY_DIR}/package/unweave.pc.in)
install(FILES ${PROJECT_BINARY_DIR}/package/unweave.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "The unweave developers")
  set(CPACK_PACKAGE_DESCRIPTION
    "The command-line tool, the C++ and C libraries with their headers, and the\nFortran module.")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION math)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "libeigen3-dev, libboost-dev, libmatio11")
  if(library_type STREQUAL "STATIC_LIBRARY")
    set(CPACK_DEBIAN_PACKAGE_DEPENDS "libmetis-dev, libfmt-dev, zlib1g-dev, \
libzip-dev, libtomlplusplus-dev, libopenblas-openmp-dev | liblapack.so")
  endif()
  include(CPack)
endif()
