# Each lesson is one program, which the tests run.
file(GLOB lessons CONFIGURE_DEPENDS *.cpp)
foreach(source ${lessons})
  get_filename_component(lesson ${source} NAME_WE)
  add_executable(example_${lesson} ${source})
  target_link_libraries(example_${lesson} PRIVATE unweave::unweave)
  add_test(NAME Example.${lesson} COMMAND example_${lesson})
endforeach()

add_subdirectory(extending)
