#pragma once

#include <cstring>

/// Marks a hot loop over a range of rows. It is compiled for the baseline and for AVX2 with FMA,
/// and the loader picks one, so a build does not depend on the processor that made it. What the
/// loop calls must be inlined to share the choice. A kernel must not throw.
#if defined(__x86_64__) && defined(__linux__) && !defined(__clang__)
#define UNWEAVE_KERNEL [[gnu::target_clones("arch=x86-64-v3", "default"), gnu::flatten]]
#else
#define UNWEAVE_KERNEL
#endif

namespace unweave {

using Double2 [[gnu::vector_size(16)]] = double;
using Double4 [[gnu::vector_size(32)]] = double;
using Float4 [[gnu::vector_size(16)]] = float;

/// Fills `lanes` from memory of any alignment. By reference, since the way a wide vector is
/// returned depends on the instruction set.
template <class Lanes, class Scalar>
void load_lanes(Lanes& lanes, const Scalar* source) {
  std::memcpy(&lanes, source, sizeof(Lanes));
}

}  // namespace unweave
