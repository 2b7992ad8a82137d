unweave_add_layer(framework)
target_link_libraries(unweave_framework PRIVATE OpenMP::OpenMP_CXX $<BUILD_INTERFACE:Boost::headers>)

# GCC sees uninitialised members inside Boost.Graph's edge iterators.
set_source_files_properties(src/system/block_graph.cpp PROPERTIES
  COMPILE_OPTIONS $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized> SKIP_UNITY_BUILD_INCLUSION ON)
