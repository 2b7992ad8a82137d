#include "unweave/framework/core/types.hpp"

#if defined(__linux__)
#include <sys/mman.h>
#endif

namespace unweave::detail {
namespace {

constexpr std::size_t cache_line = 64;
constexpr std::size_t huge_page = std::size_t{2} << 20;

std::size_t alignment_for(std::size_t bytes) { return bytes >= huge_page ? huge_page : cache_line; }

}  // namespace

void* allocate_bytes(std::size_t bytes) {
  void* memory = ::operator new (bytes, std::align_val_t{alignment_for(bytes)});
#if defined(__linux__)
  // Page faults dominate the first pass over a large array. Declining the advice costs only time.
  if (bytes >= huge_page) madvise(memory, bytes / huge_page * huge_page, MADV_HUGEPAGE);
#endif
  return memory;
}

void release_bytes(void* memory, std::size_t bytes) noexcept {
  ::operator delete (memory, std::align_val_t{alignment_for(bytes)});
}

}  // namespace unweave::detail
