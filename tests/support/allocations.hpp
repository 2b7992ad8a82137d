#pragma once

#include <cstdint>

namespace unweave::test {

/// How many times this program has allocated so far, on any thread. With glibc this counts the C
/// libraries' calls too.
std::int64_t allocation_count();

/// How many allocations `work()` makes.
template <class Work>
std::int64_t allocations_of(const Work& work) {
  const std::int64_t before = allocation_count();
  work();
  return allocation_count() - before;
}

}  // namespace unweave::test
