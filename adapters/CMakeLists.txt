unweave_add_layer(adapters)
target_link_libraries(unweave_adapters
  PUBLIC unweave::physics Eigen3::Eigen
  PRIVATE CLI11::CLI11 nlohmann_json::nlohmann_json tomlplusplus::tomlplusplus ZLIB::ZLIB)
add_library(unweave::unweave ALIAS unweave_adapters)

# Each of these holds a large header-only library whose speed does not matter.
set_source_files_properties(src/recipes/toml_parser.cpp
  PROPERTIES COMPILE_OPTIONS -O0 SKIP_UNITY_BUILD_INCLUSION ON)
