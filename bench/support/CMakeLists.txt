# The tests use these too.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(unweave_model_problems STATIC ${sources})
unweave_configure_target(unweave_model_problems)
target_link_libraries(unweave_model_problems PUBLIC unweave::physics)
