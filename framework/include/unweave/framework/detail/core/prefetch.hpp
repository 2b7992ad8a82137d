#pragma once

#include <cstddef>
#include <cstdint>

namespace unweave {

/// Asks the cache for the item `ahead` places after `item`. That may lie beyond its array, where
/// pointer arithmetic is undefined, so the address is worked out as an integer.
template <class Item>
[[gnu::always_inline]] inline void prefetch(const Item* item, std::size_t ahead = 0) {
  const std::uintptr_t address = reinterpret_cast<std::uintptr_t>(item) + ahead * sizeof(Item);
  __builtin_prefetch(reinterpret_cast<const void*>(address));  // NOLINT(*-no-int-to-ptr)
}

}  // namespace unweave
