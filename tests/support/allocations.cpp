#include "tests/support/allocations.hpp"

#include <atomic>
#include <cerrno>
#include <cstddef>
#include <cstdlib>
#include <new>

#include "framework/src/core/sanitizer.hpp"

namespace {
std::atomic<std::int64_t> allocations = 0;
std::atomic<std::int64_t> total_bytes = 0;
std::atomic<std::int64_t> until_refusal = -1;

void note_allocation(std::size_t bytes) {
  ++allocations;
  total_bytes += static_cast<std::int64_t>(bytes);
}
}  // namespace

std::int64_t unweave::test::allocation_count() { return allocations; }

std::int64_t unweave::test::allocated_bytes() { return total_bytes; }

bool unweave::test::can_refuse_allocations() {
#if defined(__GLIBC__) && !defined(UNWEAVE_ADDRESS_SANITIZER)
  return true;
#else
  return false;
#endif
}

bool unweave::test::refuse_allocation_after(std::int64_t granted) {
  return until_refusal.exchange(granted) < 0;
}

// The names below are fixed by the sanitizer's runtime and by glibc.
// NOLINTBEGIN(bugprone-reserved-identifier, readability-identifier-naming)
extern "C" {
#if defined(UNWEAVE_ADDRESS_SANITIZER)

void __sanitizer_malloc_hook(const volatile void* /*memory*/, std::size_t bytes) {
  note_allocation(bytes);
}

#elif defined(__GLIBC__)

void* __libc_malloc(std::size_t bytes);
void* __libc_calloc(std::size_t count, std::size_t bytes);
void* __libc_realloc(void* memory, std::size_t bytes);
void* __libc_memalign(std::size_t alignment, std::size_t bytes);

void* malloc(std::size_t bytes) noexcept {
  note_allocation(bytes);
  if (until_refusal >= 0 && until_refusal.fetch_sub(1) == 0) return nullptr;
  return __libc_malloc(bytes);
}

void* calloc(std::size_t count, std::size_t bytes) noexcept {
  note_allocation(count * bytes);
  return __libc_calloc(count, bytes);
}

void* realloc(void* memory, std::size_t bytes) noexcept {
  note_allocation(bytes);
  return __libc_realloc(memory, bytes);
}

void* aligned_alloc(std::size_t alignment, std::size_t bytes) noexcept {
  note_allocation(bytes);
  return __libc_memalign(alignment, bytes);
}

int posix_memalign(void** memory, std::size_t alignment, std::size_t bytes) noexcept {
  *memory = aligned_alloc(alignment, bytes);
  return *memory != nullptr ? 0 : ENOMEM;
}

#endif
}
// NOLINTEND(bugprone-reserved-identifier, readability-identifier-naming)

// With another C library, only what C++ allocates is counted.
#if !defined(UNWEAVE_ADDRESS_SANITIZER) && !defined(__GLIBC__)
void* operator new(std::size_t bytes, std::align_val_t alignment) {
  note_allocation(bytes);
  void* memory = nullptr;
  if (posix_memalign(&memory, static_cast<std::size_t>(alignment), bytes + 1) != 0)
    throw std::bad_alloc();
  return memory;
}

void* operator new(std::size_t bytes) {
  return operator new (bytes, std::align_val_t{alignof(std::max_align_t)});
}
#endif
