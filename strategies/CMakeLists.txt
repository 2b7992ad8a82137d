unweave_add_layer(strategies)
target_link_libraries(unweave_strategies
  PUBLIC unweave::framework
  PRIVATE Boost::headers Eigen3::Eigen METIS::METIS SuiteSparse::CHOLMOD SuiteSparse::UMFPACK)
