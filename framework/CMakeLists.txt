unweave_add_layer(framework)
target_link_libraries(unweave_framework PRIVATE OpenMP::OpenMP_CXX Boost::headers Eigen3::Eigen)
