#include "framework/src/core/memory_limit.hpp"

#include <algorithm>

#include <fmt/core.h>
#include <sys/resource.h>
#include <unistd.h>

#include "unweave/framework/core/error.hpp"

namespace unweave {
namespace {

double memory_ceiling() {
  double bytes =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
    bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
  }
  return bytes;
}

}  // namespace

bool fits_in_memory(double bytes) { return bytes <= memory_ceiling(); }

void require_memory(double bytes, std::string_view what) {
  if (!fits_in_memory(bytes)) {
    throw LimitError(fmt::format("{} needs about {:.3g} GB; this process can have {:.3g} GB", what,
                                 bytes / 1e9, memory_ceiling() / 1e9));
  }
}

}  // namespace unweave
