#include "unweave/framework/detail/core/memory_limit.hpp"

#include <algorithm>
#include <fstream>
#include <limits>

#include <fmt/core.h>
#include <sys/resource.h>
#include <unistd.h>

#include "unweave/framework/core/error.hpp"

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
      std::min(bytes_of_pages(static_cast<double>(sysconf(_SC_PHYS_PAGES))), control_group_limit());
  return std::min(installed, address_space_limit());
}

}  // namespace

double control_group_limit(const std::string& root) {
  double least = no_memory_limit;
  std::ifstream groups(root + "/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    // "0::/path" in version 2, and "4:memory:/path" in version 1.
    const bool is_unified = line.starts_with("0::");
    if (!is_unified && line.find(":memory:") == std::string::npos) continue;
    // A group is held to the limits of its ancestors too, and a container sees its own as the root.
    for (std::string path = line.substr(line.rfind(':') + 1) + '/'; !path.empty();
         path.resize(path.substr(0, path.size() - 1).rfind('/') + 1)) {
      const std::string file =
          is_unified ? fmt::format("{}/sys/fs/cgroup{}memory.max", root, path)
                     : fmt::format("{}/sys/fs/cgroup/memory{}memory.limit_in_bytes", root, path);
      least = std::min(least, number_in(file, no_memory_limit));
    }
  }
  return least;
}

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
  return left;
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
