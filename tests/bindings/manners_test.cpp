// What the library leaves alone in the process that hosts it.

#include <array>
#include <cfenv>
#include <csignal>
#include <cstdlib>
#include <fstream>
#include <limits>
#include <numbers>
#include <stdexcept>
#include <thread>

#include <dlfcn.h>
#include <gtest/gtest.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/support/dense.hpp"
#include "tests/support/matrices.hpp"
#include "unweave/adapters/recipes/edit.hpp"
#include "unweave/adapters/recipes/request.hpp"
#include "unweave/framework/detail/core/interruption.hpp"
#include "unweave/framework/detail/core/parallel.hpp"
#include "unweave/physics/recipes/named.hpp"
#include "unweave/strategies/analysis/spectrum.hpp"
#include "unweave/strategies/inner/relaxation.hpp"

namespace unweave::test {
namespace {

BlockSystem cube(Index side) {
  const Csr a = laplacian({side, side, side});
  return BlockSystem::from_labels(a, {{"x"}, std::vector<int>(a.rows, 0)});
}

/// Between them these reach METIS, multigrid and each kind of factorisation.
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

/// The largest eigenvalue under Jacobi, for which LAPACK takes its threads.
double largest_eigenvalue(int threads) {
  const ThreadScope scope(threads);
  return spectrum(cube(7), {.stages = {{.fields = {"x"}, .inner = jacobi()}}})
      .eigenvalues.back()
      .real();
}

TEST(Manners, CallersWithDifferentThreadCountsShareTheBlas) {
  std::vector<std::jthread> hosts;
  for (const int threads : {2, 3, 4}) {
    hosts.emplace_back([threads] {
      EXPECT_NEAR(largest_eigenvalue(threads), 1 + std::cos(std::numbers::pi / 8), 1e-10);
    });
  }
}

TEST(Manners, CallsLapackOnOneThreadAfterTheHostHasSetTheCountOfOpenBlas) {
  auto* set_count =
      reinterpret_cast<void (*)(int)>(dlsym(RTLD_DEFAULT, "openblas_set_num_threads"));
  if (set_count == nullptr) GTEST_SKIP() << "the BLAS is another";
  set_count(3);
  EXPECT_NEAR(largest_eigenvalue(1), 1 + std::cos(std::numbers::pi / 8), 1e-10);
}

TEST(Manners, AChildThatIsForkedAfterASolveCanSolve) {
  const BlockSystem system = cube(24);
  const Vector expected = solve_as_guest(system, 2, 2);
  const pid_t child = fork();
  if (child == 0) {
    alarm(300);  // A hang then fails the test.
    _exit(distance(solve_as_guest(system, 2, 2), expected) < 1e-6 &&
                  distance(solve_as_guest(system, 1, 2), expected) < 1e-6
              ? 0
              : 1);
  }
  int status = -1;
  waitpid(child, &status, 0);
  EXPECT_EQ(status, 0);
}

#if defined(__GLIBC__)
TEST(Manners, RaisesNoFloatingPointExceptionInAHostThatTrapsThem) {
  constexpr int traps = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW;
  const BlockSystem system = cube(24);
  // A new thread has no team yet, so the one that it starts inherits its traps.
  const std::jthread host([&] {
    std::feclearexcept(FE_ALL_EXCEPT);
    if (feenableexcept(traps) == -1) GTEST_SKIP() << "this processor cannot trap";
    for (const int variant : {0, 1, 2, 3, 4}) solve_as_guest(system, variant, 2);
    EXPECT_TRUE(solve(system, Vector(system.rows(), 0.0)).report.converged);
    EXPECT_TRUE(solve(system, Vector(system.rows(), 1e300)).report.converged);
    // What a compiler's option for finding uninitialised variables leaves in them.
    Vector unset(system.rows(), std::numeric_limits<double>::signaling_NaN());
    Solver solver = make_solver(system);
    EXPECT_THROW(solver.solve(Vector(system.rows(), 1.0), unset), InputError);
    EXPECT_THROW(static_cast<void>(solver.solve_columns(Vector(system.rows(), 1.0), unset)),
                 InputError);
    EXPECT_EQ(fegetexcept(), traps);
    EXPECT_EQ(std::fetestexcept(traps), 0);
  });
}
#endif

TEST(Manners, AnInterruptedUpdateLeavesTheSolverAsItWas) {
  const BlockSystem system = cube(12);
  Solver solver(system, with_edit(named_recipe("exact", system).recipe, "x.inner=amg"));
  const Vector b(system.rows(), 1.0);
  const Vector before = solver.solve(b).x;
  const BlockSystem other =
      BlockSystem::from_labels(laplacian({12, 12, 12}, {1, 2, 3}), system.labels());
  for (const int patience : {1, 10, 30}) {
    const InterruptionScope scope([left = patience]() mutable {
      if (--left == 0) throw std::runtime_error("Ctrl-C");
    });
    EXPECT_THROW(solver.update(other), std::runtime_error);
  }
  EXPECT_EQ(solver.solve(b).x, before);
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
