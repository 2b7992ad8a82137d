file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(bindings_tests ${sources})
unweave_configure_target(bindings_tests)
target_link_libraries(bindings_tests
  PRIVATE unweave::c unweave::unweave unweave_model_problems unweave_test_support GTest::gtest_main)
gtest_discover_tests(bindings_tests DISCOVERY_MODE PRE_TEST)
