# The sequential MUMPS defines stubs for MPI's functions, and hundreds of names that the parallel
# MUMPS defines too. In a program that also uses MPI or PETSc, one side would call the other's code.
# So its static archives are linked into one object file, in which every name is local but for the
# two entry points, and those are renamed. Its allocations and its ways to end the process go to the
# stand-ins in strategies/src/direct/mumps_guard.cpp, which finds its variables by their section.
#
# That takes GNU's linker and objcopy. Without UNWEAVE_PRIVATE_MUMPS the shared libraries are linked
# as they are, and the program must then use no MPI.
find_path(MUMPS_INCLUDE_DIR dmumps_c.h PATH_SUFFIXES MUMPS mumps)
if(NOT MUMPS_INCLUDE_DIR)
  message(FATAL_ERROR "unweave needs MUMPS; not found: dmumps_c.h")
endif()

if(NOT UNWEAVE_PRIVATE_MUMPS)
  function(unweave_link_mumps target)
    target_link_libraries(${target} PRIVATE ${unweave_mumps_libraries})
  endfunction()
  return()
endif()

set(unweave_mumps_archives "")
foreach(part dmumps smumps mumps_common mpiseq pord esmumps scotch scotcherr)
  string(TOUPPER MUMPS_${part}_ARCHIVE variable)
  find_library(${variable} NAMES lib${part}_seq.a lib${part}.a)
  if(${variable})
    list(APPEND unweave_mumps_archives ${${variable}})
  elseif(part MATCHES "^(.mumps|mumps_common|mpiseq)$")  # The others are optional orderings.
    message(FATAL_ERROR "unweave needs the static libraries of a sequential MUMPS; not found: "
      "lib${part}_seq.a or lib${part}.a, which ${variable} may name. For shared ones, set UNWEAVE_PRIVATE_MUMPS=OFF")
  endif()
endforeach()

file(STRINGS ${MUMPS_MUMPS_COMMON_ARCHIVE} calls_scotch REGEX "^esmumps" LIMIT_COUNT 1)
if(calls_scotch AND NOT MUMPS_ESMUMPS_ARCHIVE)
  message(FATAL_ERROR "this MUMPS calls Scotch, so unweave needs its static libraries; not found: "
    "libesmumps.a, which MUMPS_ESMUMPS_ARCHIVE may name")
endif()

# LLVM's linker cannot tell the architecture from archives alone.
set(unweave_partial_linker ${CMAKE_LINKER})
if(CMAKE_LINKER MATCHES "lld")
  find_program(UNWEAVE_GNU_LINKER NAMES ld.bfd ld REQUIRED)
  set(unweave_partial_linker ${UNWEAVE_GNU_LINKER})
endif()

# Adds that object to a library of the current folder.
function(unweave_link_mumps target)
  set(object ${CMAKE_CURRENT_BINARY_DIR}/private_mumps.o)
  set(redirections --redefine-sym _gfortran_string_trim=unweave_mumps_trim)
  foreach(name malloc calloc realloc free)
    list(APPEND redirections --redefine-sym ${name}=unweave_mumps_${name})
  endforeach()
  # One run of objcopy refuses to give two symbols the same name.
  set(stops "")
  foreach(name exit abort _gfortran_stop_string _gfortran_stop_numeric _gfortran_error_stop_string
      _gfortran_error_stop_numeric _gfortran_os_error _gfortran_os_error_at _gfortran_runtime_error
      _gfortran_runtime_error_at)
    list(APPEND stops COMMAND ${CMAKE_OBJCOPY} --redefine-sym ${name}=unweave_mumps_stop ${object})
  endforeach()
  add_custom_command(OUTPUT ${object}
    COMMAND ${unweave_partial_linker} -r -d -u dmumps_c -u smumps_c -o ${object}
      --start-group ${unweave_mumps_archives} --end-group
    COMMAND ${CMAKE_OBJCOPY} --strip-debug --keep-global-symbol=dmumps_c
      --keep-global-symbol=smumps_c ${object}
    COMMAND ${CMAKE_OBJCOPY} --redefine-sym dmumps_c=unweave_dmumps_c
      --redefine-sym smumps_c=unweave_smumps_c ${redirections}
      --rename-section .data=unweave_mumps_statics
      --rename-section .bss=unweave_mumps_statics,alloc,load,contents,data ${object}
    ${stops}
    DEPENDS ${unweave_mumps_archives} VERBATIM)
  target_sources(${target} PRIVATE ${object})
  target_include_directories(${target} SYSTEM PRIVATE ${MUMPS_INCLUDE_DIR})
  target_compile_definitions(${target} PRIVATE UNWEAVE_PRIVATE_MUMPS)
  target_link_libraries(${target} PRIVATE ${unweave_mumps_libraries})
endfunction()
