#pragma once

#include <new>

#include <gtest/gtest.h>

#include "tests/support/allocations.hpp"
#include "unweave/framework/core/error.hpp"

namespace unweave::test {

template <class Work>
bool finds_room_for(const Work& work) try {
  work();
  return true;
} catch (const LimitError&) {
  return false;
} catch (const std::bad_alloc&) {
  return false;
}

/// Refuses each allocation of `work` in turn, and calls `check` after each failure.
template <class Work, class Check>
void starve(const Work& work, const Check& check) {
  int failures = 0;
  for (int granted = 0;; ++granted) {
    refuse_allocation_after(granted);
    const bool has_finished = finds_room_for(work);
    if (!refuse_allocation_after(-1)) break;
    if (has_finished) continue;
    ++failures;
    check();
  }
  EXPECT_GT(failures, 10);
}

}  // namespace unweave::test
