# The commands, which the tools and their tests link and no library does.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(unweave_tool STATIC ${sources})
unweave_configure_product(unweave_tool)
target_compile_options(unweave_tool PRIVATE -fopenmp-simd)
target_link_libraries(unweave_tool PUBLIC unweave::adapters PRIVATE CLI11::CLI11)

# It holds a large header-only library whose speed does not matter.
set_source_files_properties(flag_parser.cpp PROPERTIES COMPILE_OPTIONS -O0
  SKIP_UNITY_BUILD_INCLUSION ON COMPILE_DEFINITIONS UNWEAVE_VERSION="${PROJECT_VERSION}")

add_executable(unweave_cli app/main.cpp app/start_guard.cpp)
add_executable(unweave::cli ALIAS unweave_cli)
unweave_configure_product(unweave_cli)
set_target_properties(unweave_cli PROPERTIES OUTPUT_NAME unweave EXPORT_NAME cli)
target_link_libraries(unweave_cli PRIVATE unweave_tool)
unweave_install(unweave_cli)
