# A project of its own, as yours would be. Give it -DCMAKE_PREFIX_PATH=<where unweave is installed>.
cmake_minimum_required(VERSION 3.25)
project(unweave_embedding LANGUAGES C CXX Fortran)

if(NOT TARGET unweave::unweave)
  find_package(unweave 0.1 REQUIRED)
endif()

add_executable(eigen_bicgstab eigen_bicgstab.cpp)
target_link_libraries(eigen_bicgstab PRIVATE unweave::unweave)

add_executable(newton newton.c)
target_link_libraries(newton PRIVATE unweave::c m)

add_executable(own_krylov own_krylov.f90)
target_link_libraries(own_krylov PRIVATE unweave::fortran)

enable_testing()
foreach(example eigen_bicgstab newton own_krylov)
  add_test(NAME Example.${example} COMMAND ${example})
endforeach()
