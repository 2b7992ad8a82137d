find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind REQUIRED CONFIG)

file(GLOB sources CONFIGURE_DEPENDS src/*.cpp)
nanobind_add_module(unweave_python NB_SUPPRESS_WARNINGS ${sources})
unweave_configure_product(unweave_python)
set_target_properties(unweave_python PROPERTIES OUTPUT_NAME _core)
target_link_libraries(unweave_python PRIVATE unweave::adapters)
target_compile_definitions(unweave_python PRIVATE UNWEAVE_VERSION="${PROJECT_VERSION}")
# The process may hold another unweave, such as that of a C library.
target_link_options(unweave_python PRIVATE $<$<PLATFORM_ID:Linux>:LINKER:--exclude-libs,ALL>)
install(TARGETS unweave_python LIBRARY DESTINATION unweave COMPONENT python)
