unweave_add_layer(framework)
target_link_libraries(unweave_framework PRIVATE OpenMP::OpenMP_CXX $<BUILD_INTERFACE:Boost::headers>)

# GCC sees uninitialised members inside Boost.Graph's edge iterators.
set_source_files_properties(src/system/block_graph.cpp PROPERTIES
  COMPILE_OPTIONS $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized> SKIP_UNITY_BUILD_INCLUSION ON)

# Newer GCC leaves a running sum's multiply-adds unfused. Terms that change loops with the number of
# threads would then round differently.
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 13)
  set_source_files_properties(src/native/symmetric_product.cpp PROPERTIES
    COMPILE_OPTIONS --param=avoid-fma-max-bits=0)
endif()
