#pragma once

#include <ctime>

namespace unweave {

/// In seconds, and never zero.
template <class Work>
double processor_time(const Work& work) {
  const std::clock_t start = std::clock();
  work();
  return static_cast<double>(std::clock() - start + 1) / CLOCKS_PER_SEC;
}

}  // namespace unweave
