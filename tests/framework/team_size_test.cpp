#include "framework/src/core/team_size.hpp"

#include <gtest/gtest.h>

namespace unweave::test {
namespace {

/// A model of a machine, on which a team with more threads than free cores waits a slice per loop.
struct Machine {
  static constexpr double work = 8e-4;
  static constexpr double slice = 3e-3;

  /// The time of these loops, over the least that is possible.
  double slowdown(int loops, int threads, int free_cores) {
    const double start = now;
    for (int loop = 0; loop < loops; ++loop) {
      const int team = size.choose(threads, now);
      const double duration = work / team + (team > free_cores ? slice : 0);
      now += duration;
      if (team > 1) size.record(now, duration, work / team);
    }
    return (now - start) / (loops * work / free_cores);
  }

  TeamSize size;
  double now = 100;
};

TEST(TeamSize, FollowsTheFreeCoresDownAndUpAgain) {
  Machine machine;
  EXPECT_NEAR(machine.slowdown(1000, 8, 8), 1, 1e-6);
  EXPECT_LT(machine.slowdown(10000, 8, 2), 1.05);
  EXPECT_LT(machine.slowdown(10000, 8, 1), 1.05);
  machine.slowdown(3000, 8, 8);
  EXPECT_NEAR(machine.slowdown(1000, 8, 8), 1, 1e-6);
}

TEST(TeamSize, IgnoresOneHiccupAndLongLoops) {
  TeamSize size;
  size.record(1, 0.05, 1e-4);
  EXPECT_EQ(size.choose(4, 1), 4);
  for (int loop = 2; loop < 10; ++loop) size.record(loop, 1, 0.3);
  EXPECT_EQ(size.choose(4, 9), 4);
  size.record(10, 0.05, 1e-4);
  EXPECT_EQ(size.choose(4, 10), 2);
}

}  // namespace
}  // namespace unweave::test
