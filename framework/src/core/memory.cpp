#include <sys/mman.h>

#include "framework/src/core/sanitizer.hpp"
#include "unweave/framework/core/types.hpp"
#include "unweave/framework/detail/core/page_cache.hpp"
#include "unweave/framework/detail/core/random.hpp"

namespace unweave::detail {
namespace {

constexpr std::size_t cache_line = 64;

/// A multiple of the page on every system.
constexpr std::size_t granule = std::size_t{64} << 10;

/// Smaller arrays come from the heap, as do all where AddressSanitizer should watch their ends.
bool is_paged(std::size_t bytes) {
#if defined(UNWEAVE_ADDRESS_SANITIZER)
  return bytes >= std::size_t{1} << 30;
#else
  return bytes >= 8 * granule;
#endif
}

/// Arrays that all began on a page would meet in the same sets of the first cache, and a load from
/// one would wait for the stores to another. So each begins up to this far into its page.
constexpr std::size_t most_stagger = 4096;

std::size_t paged_bytes(std::size_t bytes) {
  return (bytes + most_stagger + granule - 1) / granule * granule;
}

}  // namespace

void* allocate_bytes(std::size_t bytes) {
  if (!is_paged(bytes)) return ::operator new (bytes, std::align_val_t{cache_line});
  PageCache* const cache = PageCache::current();
  std::byte* memory =
      cache != nullptr ? cache->take(paged_bytes(bytes)) : PageCache().take(paged_bytes(bytes));
  const std::uint64_t lines = random_bits(0, reinterpret_cast<std::uintptr_t>(memory));
  return memory + lines % (most_stagger / cache_line) * cache_line;
}

void release_bytes(void* memory, std::size_t bytes) noexcept {
  if (!is_paged(bytes)) return ::operator delete (memory, std::align_val_t{cache_line});
  std::byte* start =
      static_cast<std::byte*>(memory) - reinterpret_cast<std::uintptr_t>(memory) % most_stagger;
  if (PageCache* const cache = PageCache::current()) return cache->give(start, paged_bytes(bytes));
  munmap(start, paged_bytes(bytes));
}

}  // namespace unweave::detail
