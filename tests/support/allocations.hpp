#pragma once

#include <cstdint>

namespace unweave::test {

/// How many times this program has allocated so far, on any thread. With glibc this counts the C
/// libraries' calls too.
std::int64_t allocation_count();

/// The bytes that all those calls have asked for, whether or not they have been freed since.
std::int64_t allocated_bytes();

/// Whether the function below has any effect: with glibc, and without the sanitizer's allocator.
bool can_refuse_allocations();

/// Makes the call of malloc that comes after `granted` more of them fail. With -1, none does.
/// Returns whether the refusal that was asked for before has happened.
bool refuse_allocation_after(std::int64_t granted);

/// How many allocations `work()` makes.
template <class Work>
std::int64_t allocations_of(const Work& work) {
  const std::int64_t before = allocation_count();
  work();
  return allocation_count() - before;
}

}  // namespace unweave::test
