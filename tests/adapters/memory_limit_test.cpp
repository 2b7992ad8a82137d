#include "unweave/framework/detail/core/memory_limit.hpp"

#include <cmath>
#include <filesystem>

#include <gtest/gtest.h>

#include "tests/adapters/scratch.hpp"

namespace unweave::test {
namespace {

TEST(MemoryLimit, IsTheLeastOfAControlGroupAndItsAncestorsInEitherVersion) {
  const Scratch root;
  const auto put = [&](const std::string& name, std::string_view text) {
    std::filesystem::create_directories(std::filesystem::path(root.path(name)).parent_path());
    root.write(name, text);
  };
  EXPECT_TRUE(std::isinf(control_group_limit(root.path(""))));
  put("proc/self/cgroup", "0::/jobs/7/step\n");
  put("sys/fs/cgroup/jobs/7/step/memory.max", "max\n");
  put("sys/fs/cgroup/jobs/7/memory.max", "3000000000\n");
  put("sys/fs/cgroup/jobs/memory.max", "9000000000\n");
  EXPECT_EQ(control_group_limit(root.path("")), 3e9);

  put("proc/self/cgroup", "5:cpu:/jobs/7\n4:memory:/containers/1\n0::/\n");
  put("sys/fs/cgroup/memory/memory.limit_in_bytes", "2000000000\n");
  EXPECT_EQ(control_group_limit(root.path("")), 2e9);
}

}  // namespace
}  // namespace unweave::test
