#include "unweave/framework/detail/core/control_groups.hpp"

#include <cmath>
#include <filesystem>

#include <gtest/gtest.h>

#include "tests/adapters/scratch.hpp"

namespace unweave::test {
namespace {

TEST(ControlGroups, GiveTheLeastLimitOfAGroupAndItsAncestorsInEitherVersion) {
  const Scratch root;
  const auto put = [&](const std::string& name, std::string_view text) {
    std::filesystem::create_directories(std::filesystem::path(root.path(name)).parent_path());
    root.write(name, text);
  };
  EXPECT_TRUE(std::isinf(control_group_bytes(root.path(""))));
  put("proc/self/cgroup", "0::/jobs/7/step\n");
  put("sys/fs/cgroup/jobs/7/step/memory.max", "max\n");
  put("sys/fs/cgroup/jobs/7/memory.max", "3000000000\n");
  put("sys/fs/cgroup/jobs/memory.max", "9000000000\n");
  EXPECT_EQ(control_group_bytes(root.path("")), 3e9);
  put("sys/fs/cgroup/jobs/7/step/cpu.max", "max 100000\n");
  EXPECT_TRUE(std::isinf(control_group_cores(root.path(""))));
  put("sys/fs/cgroup/jobs/cpu.max", "250000 100000\n");
  EXPECT_EQ(control_group_cores(root.path("")), 2.5);

  put("proc/self/cgroup", "6:cpuset:/other\n5:cpu,cpuacct:/jobs/7\n4:memory:/containers/1\n0::/\n");
  put("sys/fs/cgroup/memory/memory.limit_in_bytes", "2000000000\n");
  EXPECT_EQ(control_group_bytes(root.path("")), 2e9);
  for (const std::string group : {"jobs", "jobs/7", "other"})
    put("sys/fs/cgroup/cpu/" + group + "/cpu.cfs_period_us", "50000\n");
  put("sys/fs/cgroup/cpu/jobs/cpu.cfs_quota_us", "-1\n");
  put("sys/fs/cgroup/cpu/jobs/7/cpu.cfs_quota_us", "200000\n");
  put("sys/fs/cgroup/cpu/other/cpu.cfs_quota_us", "50000\n");
  EXPECT_EQ(control_group_cores(root.path("")), 4);
}

}  // namespace
}  // namespace unweave::test
