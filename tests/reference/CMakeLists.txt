add_executable(recipe_keys recipe_keys.cpp)
unweave_configure_target(recipe_keys)
target_link_libraries(recipe_keys PRIVATE unweave::unweave)
add_test(NAME Reference.ListsEveryDeclaredKey
  COMMAND recipe_keys --check ${PROJECT_SOURCE_DIR}/docs/reference/recipe-keys.md)
add_test(NAME Reference.ListsTheWholeInterface
  COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} -P ${CMAKE_CURRENT_SOURCE_DIR}/interface.cmake)
