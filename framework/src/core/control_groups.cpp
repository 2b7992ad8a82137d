#include "unweave/framework/detail/core/control_groups.hpp"

#include <algorithm>
#include <fstream>
#include <limits>

#include <fmt/format.h>

namespace unweave {
namespace {

constexpr double unlimited = std::numeric_limits<double>::infinity();

/// The positive number that comes next, if one does.
double limit_in(std::istream&& file) {
  double number = 0;
  return file >> number && number > 0 ? number : unlimited;
}

/// The least of `read(folder, is_version_2)` over the groups of this controller.
template <class Read>
double least_limit(const std::string& root, const std::string& controller, const Read& read) {
  double least = unlimited;
  std::ifstream groups(root + "/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    // "0::/path" in version 2, and "4:cpu,cpuacct:/path" in version 1.
    const bool is_unified = line.starts_with("0::");
    std::string names = line.substr(0, line.find(":/") + 1);
    std::ranges::replace(names, ',', ':');
    if (!is_unified && names.find(':' + controller + ':') == std::string::npos) continue;
    const std::string mount =
        fmt::format("{}/sys/fs/cgroup/{}", root, is_unified ? "" : controller);
    // A group is held to the limits of its ancestors too, and a container sees its own as the root.
    for (std::string path = line.substr(names.size()) + '/'; !path.empty();
         path.resize(path.substr(0, path.size() - 1).rfind('/') + 1)) {
      least = std::min(least, read(mount + path, is_unified));
    }
  }
  return least;
}

}  // namespace

double control_group_bytes(const std::string& root) {
  return least_limit(root, "memory", [](const std::string& folder, bool is_unified) {
    return limit_in(std::ifstream(folder + (is_unified ? "memory.max" : "memory.limit_in_bytes")));
  });
}

double control_group_cores(const std::string& root) {
  return least_limit(root, "cpu", [](const std::string& folder, bool is_unified) {
    std::ifstream file(folder + (is_unified ? "cpu.max" : "cpu.cfs_quota_us"));
    double quota = 0;
    if (!(file >> quota) || quota <= 0) return unlimited;
    if (!is_unified) file = std::ifstream(folder + "cpu.cfs_period_us");
    const double period = limit_in(std::move(file));
    return period < unlimited ? quota / period : unlimited;
  });
}

}  // namespace unweave
