// These headers were released under paths that now forward to others.

#include <gtest/gtest.h>

#include "unweave/framework/recipe/options.hpp"
#include "unweave/framework/recipe/registry.hpp"
#include "unweave/framework/recipe/setting.hpp"
#include "unweave/framework/recipe/strategy.hpp"
#include "unweave/strategies/inner/composite.hpp"
#include "unweave/strategies/inner/modal.hpp"

namespace unweave::test {
namespace {

TEST(ReleasedPaths, StillDeclareTheirNames) {
  Registry registry;
  registry.add(modal);
  registry.add(nested);
  EXPECT_EQ(registry.types(InnerSolver::kind), (std::vector<std::string>{"modal", "nested"}));
}

}  // namespace
}  // namespace unweave::test
