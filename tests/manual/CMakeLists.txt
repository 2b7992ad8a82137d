# The manual's fragments of C++. test_manual.py checks that the pages show them as they stand here.
add_executable(manual_tests fragments_test.cpp)
unweave_configure_target(manual_tests)
target_link_libraries(manual_tests PRIVATE unweave::unweave unweave_test_support GTest::gtest_main)
gtest_discover_tests(manual_tests DISCOVERY_MODE PRE_TEST)
