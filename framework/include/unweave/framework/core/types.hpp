#pragma once

#include <cstddef>
#include <cstdint>
#include <new>
#include <span>
#include <vector>

namespace unweave {

/// A row or column on one process.
using Index = std::int32_t;

/// A position among a matrix's entries, or a count of them.
using Offset = std::int64_t;

namespace detail {

void* allocate_bytes(std::size_t bytes);
void release_bytes(void* memory, std::size_t bytes) noexcept;

/// Leaves new elements uninitialised, so that the threads which use a page are the first to touch
/// it, and asks for huge pages for large arrays.
template <class T>
struct BufferAllocator {
  using value_type = T;

  BufferAllocator() = default;
  template <class U>
  explicit BufferAllocator(const BufferAllocator<U>& /*other*/) {}

  T* allocate(std::size_t count) { return static_cast<T*>(allocate_bytes(count * sizeof(T))); }
  void deallocate(T* memory, std::size_t count) { release_bytes(memory, count * sizeof(T)); }
  template <class U>
  void construct(U* place) {
    ::new (static_cast<void*>(place)) U;
  }
  bool operator==(const BufferAllocator&) const = default;
};

}  // namespace detail

/// A large array. `Buffer<T>(n)` and `resize(n)` do not initialise; `Buffer<T>(n, value)` does.
template <class T>
using Buffer = std::vector<T, detail::BufferAllocator<T>>;

/// The entries of a vector that this process owns.
using Vector = Buffer<double>;
/// A view of entries that a call may change.
using Span = std::span<double>;
/// A view of entries that a call only reads.
using ConstSpan = std::span<const double>;

}  // namespace unweave
