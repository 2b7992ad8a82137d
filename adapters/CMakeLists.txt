unweave_add_layer(adapters)
target_link_libraries(unweave_adapters
  PUBLIC unweave::physics Boost::headers Eigen3::Eigen
  PRIVATE CLI11::CLI11 nlohmann_json::nlohmann_json tomlplusplus::tomlplusplus ZLIB::ZLIB)
add_library(unweave::unweave ALIAS unweave_adapters)

# Each of these holds a large header-only library whose speed does not matter.
set_source_files_properties(src/cli/flag_parser.cpp src/cli/json.cpp src/recipes/toml_parser.cpp
  PROPERTIES COMPILE_OPTIONS -O0 SKIP_UNITY_BUILD_INCLUSION ON)
set_source_files_properties(src/cli/flag_parser.cpp
  PROPERTIES COMPILE_DEFINITIONS UNWEAVE_VERSION="${PROJECT_VERSION}")

add_executable(unweave_cli app/main.cpp)
unweave_configure_product(unweave_cli)
set_target_properties(unweave_cli PROPERTIES OUTPUT_NAME unweave)
target_link_libraries(unweave_cli PRIVATE unweave::adapters)
