unweave_add_layer(strategies)
target_link_libraries(unweave_strategies
  PUBLIC unweave::framework
  PRIVATE $<BUILD_INTERFACE:Boost::headers> $<BUILD_INTERFACE:Eigen3::Eigen>
    LAPACK::LAPACK METIS::METIS ${unweave_suitesparse}
    $<BUILD_INTERFACE:$<LINK_ONLY:OpenMP::OpenMP_CXX>> ${CMAKE_DL_LIBS})
unweave_link_mumps(unweave_strategies)

# These files stand apart from the batches, so that the others compile alike with and without them.
set(gpl_sources src/direct/cholmod_factors.cpp src/direct/umfpack_factors.cpp)
set_source_files_properties(${gpl_sources} src/direct/direct.cpp PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON)
if(UNWEAVE_WITHOUT_GPL)
  set_source_files_properties(${gpl_sources} PROPERTIES HEADER_FILE_ONLY ON)
  set_source_files_properties(src/direct/direct.cpp PROPERTIES
    COMPILE_DEFINITIONS UNWEAVE_WITHOUT_GPL)
endif()
