#pragma once

#if defined(__SSE2__)
#include <xmmintrin.h>
#endif

namespace unweave {

/// Makes this thread treat subnormal numbers as zero for a scope. Sweeps and eliminations
/// leave tails of them, on which x86 processors are a hundred times slower.
class FlushSubnormals {
 public:
  FlushSubnormals(const FlushSubnormals&) = delete;
  FlushSubnormals& operator=(const FlushSubnormals&) = delete;

#if defined(__SSE2__)
  FlushSubnormals() { _mm_setcsr(previous_ | flush_results | flush_operands); }
  ~FlushSubnormals() { _mm_setcsr(previous_); }

 private:
  static constexpr unsigned flush_results = 0x8000;
  static constexpr unsigned flush_operands = 0x40;
  unsigned previous_ = _mm_getcsr();
#else
  FlushSubnormals() {}  // NOLINT(modernize-use-equals-default): or its uses would be "unused".
#endif
};

}  // namespace unweave
