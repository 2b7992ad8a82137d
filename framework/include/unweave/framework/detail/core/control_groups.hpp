// The limits of the container or batch job that holds this process, as Linux's control groups of
// either version set them. Each is infinite if there is none. `root` comes before every path.
#pragma once

#include <string>

namespace unweave {

double control_group_bytes(const std::string& root = "");

/// Processor time per unit of time.
double control_group_cores(const std::string& root = "");

}  // namespace unweave
