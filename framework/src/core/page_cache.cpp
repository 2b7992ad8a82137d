#include "unweave/framework/detail/core/page_cache.hpp"

#include <algorithm>
#include <cstdint>
#include <new>
#include <utility>

#include <sys/mman.h>

namespace unweave {
namespace {

constexpr std::size_t huge_page = std::size_t{2} << 20;

thread_local PageCache* cache_in_scope = nullptr;

/// Whole huge pages, as high as they can lie: the next mapping then adjoins them from below.
std::byte* map_huge_pages(std::size_t bytes) {
  void* mapped =
      mmap(nullptr, bytes + huge_page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) throw std::bad_alloc();
  const std::size_t above = reinterpret_cast<std::uintptr_t>(mapped) % huge_page;
  std::byte* memory = static_cast<std::byte*>(mapped) + huge_page - above;
  munmap(mapped, huge_page - above);
  if (above > 0) munmap(memory + bytes, above);
#if defined(MADV_HUGEPAGE)
  // Faults on small pages dominate the first pass over an array. Declining costs only time.
  madvise(memory, bytes, MADV_HUGEPAGE);
#endif
  return memory;
}

}  // namespace

PageCache::Scope::Scope(PageCache* cache) : previous_(std::exchange(cache_in_scope, cache)) {}

PageCache::Scope::~Scope() { cache_in_scope = previous_; }

PageCache* PageCache::current() { return cache_in_scope; }

std::byte* PageCache::take(std::size_t bytes) {
  const std::scoped_lock lock(mutex_);
  const auto smallest_of_at_least = [&](std::size_t least) {
    // What is too small wraps round to a huge surplus.
    return std::min_element(ranges_.begin(), ranges_.end(), [=](const auto& a, const auto& b) {
      return a.second - least < b.second - least;
    });
  };
  if (const auto best = smallest_of_at_least(bytes);
      best != ranges_.end() && best->second >= bytes) {
    best->second -= bytes;
    std::byte* memory = best->first + best->second;
    if (best->second == 0) ranges_.erase(best);
    return memory;
  }
  // Parts of a huge page stay, since the system could not have them back anyway.
  for (std::size_t returned = 0; !ranges_.empty();) {
    const auto range = smallest_of_at_least(2 * huge_page);
    if (range->second < 2 * huge_page || returned + range->second > bytes) break;
    returned += range->second;
    munmap(range->first, range->second);
    ranges_.erase(range);
  }
  const std::size_t spare = (huge_page - bytes % huge_page) % huge_page;
  std::byte* memory = map_huge_pages(bytes + spare);
  if (spare > 0) hold(memory, spare);
  return memory + spare;
}

void PageCache::give(std::byte* memory, std::size_t bytes) noexcept {
  const std::scoped_lock lock(mutex_);
  hold(memory, bytes);
}

void PageCache::hold(std::byte* memory, std::size_t bytes) noexcept {
  if (const auto after = ranges_.find(memory + bytes); after != ranges_.end()) {
    bytes += after->second;
    ranges_.erase(after);
  }
  if (const auto next = ranges_.lower_bound(memory); next != ranges_.begin()) {
    auto& [start, length] = *std::prev(next);
    if (start + length == memory) {
      length += bytes;
      return;
    }
  }
  try {
    ranges_.emplace(memory, bytes);
  } catch (const std::bad_alloc&) {
    munmap(memory, bytes);
  }
}

std::size_t PageCache::held_bytes() const {
  const std::scoped_lock lock(mutex_);
  std::size_t held = 0;
  for (const auto& [memory, bytes] : ranges_) held += bytes;
  return held;
}

void PageCache::clear() noexcept {
  const std::scoped_lock lock(mutex_);
  for (const auto& [memory, bytes] : ranges_) munmap(memory, bytes);
  ranges_.clear();
}

}  // namespace unweave
