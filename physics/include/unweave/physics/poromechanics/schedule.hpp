#pragma once

#include <limits>
#include <vector>

namespace unweave {

/// Time steps that grow geometrically, in seconds.
struct Schedule {
  double first_step = 0;
  double end_time = 0;
  double growth = 1.1;  ///< Each step over the one before it.
  double longest_step = std::numeric_limits<double>::infinity();
};

/// The length of each step. The last is cut to end on time. Throws an InputError that names a bad
/// value, and a LimitError for more than a million steps.
std::vector<double> step_lengths(const Schedule& schedule);

}  // namespace unweave
