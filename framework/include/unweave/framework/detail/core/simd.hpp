#pragma once

#include <cstring>  // Which also tells whether the C library is glibc.
#include <type_traits>

/// Marks a hot loop over a range of rows. It is compiled for the baseline and for AVX2 with FMA,
/// and the loader picks one, so a build does not depend on the processor that made it. What the
/// loop calls must be inlined to share the choice. A kernel must not throw.
///
/// Only glibc's loader can pick, and Clang cannot clone a template. Elsewhere a kernel is compiled
/// once, for the build's own target. With the attributes in the other order, GCC 16 clones only one
/// instance of each template.
#if !defined(__x86_64__) || !defined(__GLIBC__) || defined(__clang__)
#define UNWEAVE_KERNEL
#elif __GNUC__ >= 12
#define UNWEAVE_KERNEL [[gnu::flatten, gnu::target_clones("arch=x86-64-v3", "default")]]
#else
#define UNWEAVE_KERNEL [[gnu::flatten, gnu::target_clones("avx2", "default")]]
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

/// Those of the processor's widest vector registers. A test may lower it.
inline int& vector_bytes() {
#if defined(__x86_64__)
  static int bytes = __builtin_cpu_supports("avx512f")                                 ? 64
                     : __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") ? 32
                                                                                       : 16;
#else
  static int bytes = 16;
#endif
  return bytes;
}

namespace detail {

template <int Bytes>
using VectorBytes = std::integral_constant<int, Bytes>;

#if defined(__x86_64__)
template <class Body>
[[gnu::flatten, gnu::target("avx512f,fma")]] void with_avx512(const Body& body) {
  body(VectorBytes<64>());
}

template <class Body>
[[gnu::flatten, gnu::target("avx2,fma")]] void with_avx2(const Body& body) {
  body(VectorBytes<32>());
}
#endif

}  // namespace detail

/// For a kernel that arithmetic bounds, and whose shape follows the registers. Calls `body` with
/// `vector_bytes` as a constant, compiled for such registers.
template <class Body>
void with_widest_vectors(const Body& body) {
#if defined(__x86_64__)
  if (vector_bytes() == 64) return detail::with_avx512(body);
  if (vector_bytes() == 32) return detail::with_avx2(body);
#endif
  body(detail::VectorBytes<16>());
}

}  // namespace unweave
