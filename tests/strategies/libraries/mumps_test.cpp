// MUMPS when memory runs out, and when it gives up.

#include <cmath>
#include <fstream>

#include <sys/resource.h>
#include <unistd.h>

#include "strategies/src/direct/mumps_guard.hpp"
#include "strategies/src/direct/sparse_factors.hpp"
#include "strategies/src/shared_state/blas_buffer.hpp"
#include "tests/strategies/inner/inner_support.hpp"
#include "tests/strategies/libraries/starvation.hpp"

#if defined(UNWEAVE_PRIVATE_MUMPS) && defined(__GLIBC__)
#include <malloc.h>

extern "C" void* unweave_mumps_malloc(std::size_t bytes);
extern "C" void unweave_mumps_stop();

namespace unweave::test {
namespace {

Vector solved_by(const SparseFactors& factors, Index rows) {
  Vector x(rows);
  factors.solve(Vector(rows, 1.0), x);
  return x;
}

Vector solved_by_mumps(const Csr& a, FactorOptions options = {}) {
  return solved_by(*mumps_factors(a, options, nullptr).factors, a.rows);
}

double bytes_in_use() { return static_cast<double>(mallinfo2().uordblks + mallinfo2().hblkhd); }

class MumpsShortOfMemory : public testing::Test {
 protected:
  void SetUp() override {
    if (!can_refuse_allocations()) GTEST_SKIP() << "the allocator is the sanitizer's";
  }

  const ThreadScope one_thread{1};
  const Csr a = laplacian({30, 30, 1});
};

TEST_F(MumpsShortOfMemory, ThrowsAtAnyAllocationAndLeavesOtherFactorsWhole) {
  for (const FactorOptions options :
       {FactorOptions{}, FactorOptions{.is_symmetric = true}, FactorOptions{.is_single = true}}) {
    const auto bystander = mumps_factors(a, options, nullptr).factors;
    const Vector expected = solved_by(*bystander, a.rows);
    starve([&] { mumps_factors(a, options, nullptr); },
           [&] {
             EXPECT_EQ(solved_by(*bystander, a.rows), expected);
             EXPECT_EQ(solved_by_mumps(a, options), expected);
           });
  }
}

TEST_F(MumpsShortOfMemory, KeepsItsFactorsThroughASolveThatFailed) {
  for (const bool is_symmetric : {false, true}) {
    const auto factors = mumps_factors(a, {.is_symmetric = is_symmetric}, nullptr).factors;
    const Vector expected = solved_by(*factors, a.rows);
    starve([&] { solved_by(*factors, a.rows); },
           [&] { EXPECT_EQ(solved_by(*factors, a.rows), expected); });
  }
}

TEST_F(MumpsShortOfMemory, GivesBackTheMemoryOfAFailedFactorisation) {
  // Only its record in MUMPS's list of instances stays, and what malloc keeps at hand.
  constexpr double record_bytes = 40e3;
  solved_by_mumps(a);
  double before = 0;
  starve(
      [&] {
        before = bytes_in_use();
        mumps_factors(a, {}, nullptr);
      },
      [&] { EXPECT_LT(bytes_in_use() - before, record_bytes); });
}

/// Whether `work` fits under a limit on the address space that leaves `room` bytes.
template <class Work>
bool fits_within(double room, const Work& work) {
  double pages = 0;
  std::ifstream("/proc/self/statm") >> pages;
  rlimit host{};
  getrlimit(RLIMIT_AS, &host);
  const auto limit = static_cast<rlim_t>(pages * getpagesize() + room);
  const rlimit tight{std::min(host.rlim_cur, limit), host.rlim_max};
  setrlimit(RLIMIT_AS, &tight);
  const bool fits = finds_room_for(work);
  setrlimit(RLIMIT_AS, &host);
  return fits;
}

TEST_F(MumpsShortOfMemory, TakesNoMoreUnderAHigherLimitOnTheAddressSpace) {
  const Csr cube = laplacian({24, 24, 24});
  // The BLAS takes its work space here.
  const auto entries = static_cast<double>(mumps_factors(cube, {}, nullptr).factors->entries());
  const double factor_bytes = sizeof(double) * entries;
  for (const double share : {2.5, 4.0, 6.0, 100.0}) {
    EXPECT_TRUE(fits_within(share * factor_bytes, [&] {
      const double before = bytes_in_use();
      const Factorised result = mumps_factors(cube, {}, nullptr);
      EXPECT_LT(bytes_in_use() - before, 2 * factor_bytes) << share;
    })) << share;
  }
}

TEST_F(MumpsShortOfMemory, StartsAgainUnderALimitUntilTheDelayedPivotsFit) {
  // Centred convection with little diffusion has next to no diagonal.
  Csr wind = a;
  for (Index row = 0; row < a.rows; ++row) {
    for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k) {
      const Index step = a.columns[k] - row;
      wind.values[k] = 1e-4 * a.values[k] + (step == 0 ? 0 : std::copysign(1.0, step));
    }
  }
  EXPECT_TRUE(fits_within(1e9, [&] {
    const Vector x = solved_by_mumps(wind);
    EXPECT_LT(distance(dense(wind) * column(x), column(Vector(a.rows, 1.0))), 1e-8);
    starve([&] { mumps_factors(wind, {}, nullptr); }, [&] { EXPECT_EQ(solved_by_mumps(wind), x); });
  }));
}

TEST_F(MumpsShortOfMemory, LeavesTheBlasItsScratch) {
  // Too large for malloc to find in what it already holds.
  constexpr std::size_t bytes = 1 << 30;
  const auto allocate = [] { MumpsGuard().run([] { unweave_mumps_malloc(bytes); }); };
  if (!finds_room_for(allocate)) GTEST_SKIP() << "this process has too little address space";
  EXPECT_FALSE(fits_within(bytes + 0.5 * blas_scratch_bytes, allocate));
  EXPECT_TRUE(fits_within(bytes + 2 * blas_scratch_bytes, allocate));
}

TEST(Mumps, AStopIsAnErrorAndTheNextFactorisationWorks) {
  const Csr a = laplacian({9, 9, 1});
  const Vector expected = solved_by_mumps(a);
  EXPECT_TRUE(throws<Error>("MUMPS gave up", [] { MumpsGuard().run(unweave_mumps_stop); }));
  EXPECT_EQ(solved_by_mumps(a), expected);
}

}  // namespace
}  // namespace unweave::test
#endif
