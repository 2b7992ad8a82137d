#pragma once

#include "unweave/framework/system/block_system.hpp"

namespace unweave {

/// The equations of a problem that does not change in time. Its functions are taken at time 0.
struct SteadyModel {
  BlockSystem system;
  Vector right_hand_side;
};

}  // namespace unweave
