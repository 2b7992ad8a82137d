# The sound program builds with the tests. Each mistake is a target that only its test builds.
add_library(typed_sound OBJECT mistakes.cpp)
target_link_libraries(typed_sound PRIVATE unweave::unweave)

set(names UnknownField RepeatedField MissingField UnknownBlock)
set(messages "the recipe names a field that is unknown" "a field is repeated in the recipe"
             "a field of the system is missing" "the block names a field that is unknown")
set(mistake 0)
foreach(name message IN ZIP_LISTS names messages)
  math(EXPR mistake "${mistake} + 1")
  add_library(typed_${name} OBJECT EXCLUDE_FROM_ALL mistakes.cpp)
  target_link_libraries(typed_${name} PRIVATE unweave::unweave)
  target_compile_definitions(typed_${name} PRIVATE MISTAKE=${mistake})
  set_target_properties(typed_${name} PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
  add_test(NAME Typed.${name}FailsToCompile
    COMMAND ${CMAKE_COMMAND} --build ${PROJECT_BINARY_DIR} --target typed_${name})
  set_tests_properties(Typed.${name}FailsToCompile PROPERTIES
    PASS_REGULAR_EXPRESSION "error: static.assert[^\n]*unweave: ${message}" RESOURCE_LOCK build_tree)
endforeach()
