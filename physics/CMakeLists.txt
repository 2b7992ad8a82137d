unweave_add_layer(physics)
target_link_libraries(unweave_physics PUBLIC unweave::strategies PRIVATE Eigen3::Eigen)
