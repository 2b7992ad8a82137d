unweave_add_layer(strategies)
target_link_libraries(unweave_strategies
  PUBLIC unweave::framework
  PRIVATE $<BUILD_INTERFACE:Boost::headers> $<BUILD_INTERFACE:Eigen3::Eigen>
    LAPACK::LAPACK METIS::METIS
    $<BUILD_INTERFACE:$<LINK_ONLY:OpenMP::OpenMP_CXX>> ${CMAKE_DL_LIBS})
