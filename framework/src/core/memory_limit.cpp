#include "unweave/framework/detail/core/memory_limit.hpp"

#include <algorithm>
#include <fstream>
#include <limits>

#include <fmt/format.h>
#include <sys/resource.h>
#include <unistd.h>

#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/core/control_groups.hpp"
#include "unweave/framework/detail/core/page_cache.hpp"

namespace unweave {
namespace {

constexpr double no_memory_limit = std::numeric_limits<double>::infinity();

double address_space_limit() {
  rlimit limit{};
  const bool is_set = getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
  return is_set ? static_cast<double>(limit.rlim_cur) : no_memory_limit;
}

double bytes_of_pages(double pages) { return pages * static_cast<double>(sysconf(_SC_PAGESIZE)); }

/// The number that the file starts with, if it does.
double number_in(const std::string& path, double otherwise) {
  double number = 0;
  return std::ifstream(path) >> number ? number : otherwise;
}

double memory_ceiling() {
  static const double installed =
      std::min(bytes_of_pages(static_cast<double>(sysconf(_SC_PHYS_PAGES))), control_group_bytes());
  return std::min(installed, address_space_limit());
}

}  // namespace

bool fits_in_memory(double bytes) { return bytes <= memory_ceiling(); }

double available_memory() {
  std::ifstream own("/proc/self/statm");
  double mapped = 0;
  double resident = 0;
  own >> mapped >> resident;
  double left = std::min(memory_ceiling() - bytes_of_pages(resident),
                         address_space_limit() - bytes_of_pages(mapped));
  std::ifstream machine("/proc/meminfo");
  for (std::string key; machine >> key;) {
    if (double kilobytes = 0; key == "MemAvailable:" && machine >> kilobytes)
      left = std::min(left, 1024 * kilobytes);
  }
  const PageCache* const cache = PageCache::current();
  return left + (cache != nullptr ? static_cast<double>(cache->held_bytes()) : 0);
}

void require_memory(double bytes, std::string_view what) {
  if (!fits_in_memory(bytes)) {
    throw LimitError(fmt::format("{} needs about {:.3g} GB; this process can have {:.3g} GB", what,
                                 bytes / 1e9, memory_ceiling() / 1e9));
  }
}

void require_address_space(double bytes, std::string_view what) {
  const double limit = address_space_limit();
  if (limit == no_memory_limit) return;
  const double left = limit - bytes_of_pages(number_in("/proc/self/statm", 0));
  if (bytes > left) {
    throw LimitError(fmt::format(
        "{} needs about {:.3g} GB; the limit on the address space, {:.3g} GB, leaves {:.3g} GB",
        what, bytes / 1e9, limit / 1e9, left / 1e9));
  }
}

}  // namespace unweave
