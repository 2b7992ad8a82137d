# Three ways to extend unweave, as a project of its own. Give it -DCMAKE_PREFIX_PATH=<the prefix>.
if(NOT TARGET unweave::unweave)
  cmake_minimum_required(VERSION 3.25)
  project(unweave_extending LANGUAGES CXX)
  find_package(unweave 0.1 REQUIRED)
  enable_testing()
endif()

foreach(example inner_solver schur_update rule)
  add_executable(example_${example} ${example}.cpp)
  target_link_libraries(example_${example} PRIVATE unweave::unweave)
  add_test(NAME Example.${example} COMMAND example_${example})
endforeach()
