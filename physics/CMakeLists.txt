unweave_add_layer(physics)
target_link_libraries(unweave_physics
  PUBLIC unweave::strategies PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen>)
