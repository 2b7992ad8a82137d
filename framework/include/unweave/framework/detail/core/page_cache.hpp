// Where large arrays get their memory. A page that comes from the system must be cleared first,
// which costs more than filling it does, and a set-up frees most of what it allocates. So for the
// length of one, freed pages are kept for the next array.
//
// Without it, set-up and solve of three large built-in cases take 1.09 to 1.18 times the processor
// time on one thread, in the fastest of runs that take turns, and 9 to 14% less memory at the peak.
// `./run bench mechanisms` measures the set-up alone.
#pragma once

#include <cstddef>
#include <map>
#include <mutex>

namespace unweave {

/// Memory from any cache may be given to any other, or to none. Before it takes pages from the
/// system it returns those that are too few to serve, which limits the peak.
class PageCache {
 public:
  /// Sends the large arrays of this thread, and of the loops that it starts, through a cache.
  class Scope {
   public:
    explicit Scope(PageCache* cache);
    ~Scope();
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;

   private:
    PageCache* previous_;
  };

  PageCache() = default;
  PageCache(const PageCache&) = delete;
  PageCache& operator=(const PageCache&) = delete;
  ~PageCache() { clear(); }

  /// That of the innermost scope, or null.
  static PageCache* current();

  /// Sizes are multiples of the system's page.
  std::byte* take(std::size_t bytes);
  void give(std::byte* memory, std::size_t bytes) noexcept;

  std::size_t held_bytes() const;

  /// Returns all that it holds to the system.
  void clear() noexcept;

 private:
  void hold(std::byte* memory, std::size_t bytes) noexcept;

  mutable std::mutex mutex_;
  std::map<std::byte*, std::size_t> ranges_;  // No two touch.
};

}  // namespace unweave
