unweave_add_layer(strategies)
target_link_libraries(unweave_strategies
  PUBLIC unweave::framework
  PRIVATE Boost::headers Eigen3::Eigen LAPACK::LAPACK METIS::METIS
    SuiteSparse::CHOLMOD SuiteSparse::UMFPACK)
