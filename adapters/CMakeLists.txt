unweave_add_layer(adapters)
target_link_libraries(unweave_adapters
  PUBLIC unweave::physics
  PRIVATE $<BUILD_INTERFACE:nlohmann_json::nlohmann_json> $<BUILD_INTERFACE:FastFloat::fast_float>
    tomlplusplus::tomlplusplus libzip::zip ZLIB::ZLIB Iconv::Iconv ${CMAKE_DL_LIBS})
# Only optional headers include these, so an installed package does without them if it must.
target_link_libraries(unweave_adapters PUBLIC
  $<TARGET_NAME_IF_EXISTS:Boost::headers> $<TARGET_NAME_IF_EXISTS:Eigen3::Eigen>)

add_library(unweave_unweave INTERFACE)
add_library(unweave::unweave ALIAS unweave_unweave)
set_target_properties(unweave_unweave PROPERTIES EXPORT_NAME unweave)
target_link_libraries(unweave_unweave INTERFACE unweave::adapters)
unweave_install(unweave_unweave)

# Each of these holds a large header-only library whose speed does not matter.
set_source_files_properties(src/report/json.cpp src/recipes/toml_parser.cpp
  PROPERTIES COMPILE_OPTIONS -O0 SKIP_UNITY_BUILD_INCLUSION ON)
# These need the models, which a program that only solves should not have to link.
set_source_files_properties(src/files/spe10.cpp src/files/vtk.cpp PROPERTIES UNITY_GROUP meshes)

# matio is loaded by its versioned name when a .mat file is read, so only its header is needed here.
set_source_files_properties(src/files/matlab.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
if(UNWEAVE_MATIO_INCLUDE_DIR AND UNWEAVE_MATIO_LIBRARY)
  file(REAL_PATH ${UNWEAVE_MATIO_LIBRARY} matio)
  string(REGEX REPLACE "(\\.so\\.[0-9]+)\\..*" "\\1" matio ${matio})
  set_source_files_properties(src/files/matlab.cpp PROPERTIES
    COMPILE_DEFINITIONS UNWEAVE_MATIO_LIBRARY="${matio}"
    COMPILE_OPTIONS -idirafter${UNWEAVE_MATIO_INCLUDE_DIR})
else()
  message(STATUS "matio was not found, so MATLAB's .mat files will be refused")
endif()

add_subdirectory(tool)
add_subdirectory(bindings)

# A project that includes this one builds these only if it uses them.
if(NOT PROJECT_IS_TOP_LEVEL AND NOT UNWEAVE_INSTALL)
  set_target_properties(unweave_tool unweave_cli unweave_c PROPERTIES EXCLUDE_FROM_ALL ON)
endif()
