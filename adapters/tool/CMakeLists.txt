# The commands, which the tools and their tests link and no library does.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(unweave_tool STATIC ${sources})
unweave_configure_product(unweave_tool)
target_compile_options(unweave_tool PRIVATE -fopenmp-simd)
target_link_libraries(unweave_tool PUBLIC unweave::adapters PRIVATE CLI11::CLI11)
target_compile_definitions(unweave_tool PRIVATE UNWEAVE_VERSION="${PROJECT_VERSION}")
# CLI11 is large and its speed does not matter, so it is compiled once, and not optimised much.
set_target_properties(unweave_tool PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
target_compile_options(unweave_tool PRIVATE $<$<NOT:$<CONFIG:Debug>>:-O1>)

add_executable(unweave_cli app/main.cpp app/start_guard.cpp)
add_executable(unweave::cli ALIAS unweave_cli)
unweave_configure_product(unweave_cli)
set_target_properties(unweave_cli PROPERTIES OUTPUT_NAME unweave EXPORT_NAME cli)
target_link_libraries(unweave_cli PRIVATE unweave_tool)
unweave_install(unweave_cli)
