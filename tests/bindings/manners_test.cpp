// What the library leaves alone in the process that hosts it.

#include <array>
#include <csignal>
#include <cstdlib>
#include <fstream>
#include <thread>

#include <gtest/gtest.h>

#include "tests/support/matrices.hpp"
#include "unweave/adapters/recipes/edit.hpp"
#include "unweave/framework/detail/core/parallel.hpp"
#include "unweave/physics/recipes/named.hpp"

namespace unweave::test {
namespace {

BlockSystem cube(Index side) {
  const Csr a = laplacian({side, side, side});
  return BlockSystem::from_labels(a, {{"x"}, std::vector<int>(a.rows, 0)});
}

/// Between them these reach METIS, CHOLMOD, UMFPACK, the BLAS, multigrid and MUMPS.
Vector solve_as_guest(const BlockSystem& system, int variant, int threads) {
  constexpr std::array edits = {"x.split=[{partition={type='metis',parts=4}}]", "x.inner.method=lu",
                                "x.inner=amg", "x.inner.precision=single",
                                "x.inner={type='direct',method='lu',allow_singular=true}"};
  const Recipe recipe = with_edit(named_recipe("exact", system).recipe, edits.at(variant));
  const Vector b(system.rows(), 1.0);
  Vector x(system.rows(), 0.0);
  EXPECT_TRUE(Solver(system, recipe, {.threads = threads}).solve(b, x).converged);
  return x;
}

TEST(Manners, SolversOnSeparateThreadsShareASystemAndAgreeWithOneAlone) {
  const BlockSystem system = cube(9);
  std::array<Vector, 10> results;
  {
    std::vector<std::jthread> hosts;
    hosts.reserve(results.size());
    for (int k = 0; k < std::ssize(results); ++k) {
      hosts.emplace_back([&, k] { results[k] = solve_as_guest(system, k % 5, 1); });
    }
  }
  for (int k = 0; k < std::ssize(results); ++k) {
    EXPECT_EQ(results[k], solve_as_guest(system, k % 5, 1));
  }
}

TEST(Manners, PrintsNothingAndKeepsTheThreadCount) {
  const ThreadScope host(3);
  testing::internal::CaptureStdout();
  testing::internal::CaptureStderr();
  for (const int variant : {0, 1, 2, 3, 4}) solve_as_guest(cube(6), variant, 1 + variant % 2);
  EXPECT_EQ(testing::internal::GetCapturedStdout() + testing::internal::GetCapturedStderr(), "");
  EXPECT_EQ(thread_count(), 3);
}

TEST(Manners, KeepsTheHostsRandomSequenceAndSignalHandlers) {
  struct sigaction host {};
  struct sigaction before {};
  struct sigaction after {};
  host.sa_sigaction = [](int, siginfo_t*, void*) {};
  host.sa_flags = SA_SIGINFO;
  sigaction(SIGTERM, &host, &before);
  std::srand(7);  // NOLINT(*-generator-seed)
  const int expected = std::rand();
  std::srand(7);  // NOLINT(*-generator-seed)
  solve_as_guest(cube(6), 0, 1);
  sigaction(SIGTERM, &before, &after);
  EXPECT_EQ(std::rand(), expected);
  EXPECT_EQ(after.sa_sigaction, host.sa_sigaction);
  EXPECT_EQ(after.sa_flags & (SA_SIGINFO | SA_RESETHAND), SA_SIGINFO);
}

int threads_in_process() {
  std::ifstream status("/proc/self/status");
  for (std::string word; status >> word && word != "Threads:";) {
  }
  int count = 0;
  status >> count;
  return count;
}

TEST(Manners, OneThreadMeansOneInTheFactorisationsToo) {
  if (threads_in_process() == 0) GTEST_SKIP() << "this system does not count threads in /proc";
  const BlockSystem system = cube(14);
  const Recipe recipe = named_recipe("exact", system).recipe;
  // OpenMP keeps a team for each thread that started one, so a new thread starts with none.
  const std::jthread host([&] {
    const int before = threads_in_process();
    const Solver solver(system, recipe, {.threads = 1});
    EXPECT_EQ(threads_in_process(), before);
  });
}

}  // namespace
}  // namespace unweave::test
