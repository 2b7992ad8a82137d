# One libFuzzer program for each parser; docs/files.md says how to run them.
if(NOT CMAKE_CXX_COMPILER_ID MATCHES "Clang")
  message(FATAL_ERROR "UNWEAVE_BUILD_FUZZERS needs Clang")
endif()

# The parsers are compiled once more, with coverage and sanitizers.
set(adapters ${PROJECT_SOURCE_DIR}/adapters)
file(GLOB parsers CONFIGURE_DEPENDS
  ${adapters}/src/files/*.cpp ${adapters}/src/matrices/*.cpp ${adapters}/src/recipes/*.cpp)
list(FILTER parsers EXCLUDE REGEX "/(vtk|request)\\.cpp$")
add_library(unweave_fuzzed STATIC ${parsers} support/input_file.cpp ../adapters/scratch.cpp)
unweave_configure_target(unweave_fuzzed)
target_include_directories(unweave_fuzzed PUBLIC ${adapters}/include)
target_link_libraries(unweave_fuzzed
  PUBLIC unweave::strategies PRIVATE tomlplusplus::tomlplusplus ZLIB::ZLIB)
target_compile_options(unweave_fuzzed PUBLIC
  -O1 -g1 -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all)
target_link_options(unweave_fuzzed PUBLIC -fsanitize=fuzzer,address,undefined)

add_custom_target(fuzzers)
file(GLOB programs CONFIGURE_DEPENDS *.cpp)
foreach(source ${programs})
  get_filename_component(name ${source} NAME_WE)
  add_executable(fuzz_${name} ${source})
  unweave_configure_target(fuzz_${name})
  target_link_libraries(fuzz_${name} PRIVATE unweave_fuzzed)
  add_dependencies(fuzzers fuzz_${name})
endforeach()
