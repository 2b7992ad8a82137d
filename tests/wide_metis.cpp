// Stands in for a METIS with 64-bit indices that a host has loaded before ours. It narrows the
// arguments, and hands them to the 32-bit one.

#include <algorithm>
#include <cstdint>
#include <vector>

#include <dlfcn.h>

namespace {

using Wide = std::int64_t;
using Narrow = std::vector<std::int32_t>;

constexpr int option_count = 40;

Narrow narrowed(const Wide* values, Wide count) { return {values, values + count}; }

template <class... Arguments>
int call_next(const char* name, Arguments... arguments) {
  return reinterpret_cast<int (*)(Arguments...)>(dlsym(RTLD_NEXT, name))(arguments...);
}

}  // namespace

// NOLINTBEGIN(readability-identifier-naming)
extern "C" {

int METIS_SetDefaultOptions(Wide* options) {
  std::fill_n(options, option_count, -1);
  return 1;
}

int METIS_NodeND(Wide* nodes, Wide* offsets, Wide* neighbours, Wide* /*weights*/, Wide* options,
                 Wide* node_at, Wide* place_of) {
  std::vector results(2, Narrow(*nodes));
  const int status =
      call_next("METIS_NodeND", narrowed(nodes, 1).data(), narrowed(offsets, *nodes + 1).data(),
                narrowed(neighbours, offsets[*nodes]).data(), nullptr,
                narrowed(options, option_count).data(), results[0].data(), results[1].data());
  std::ranges::copy(results[0], node_at);
  std::ranges::copy(results[1], place_of);
  return status;
}

int METIS_PartGraphRecursive(Wide* nodes, Wide* /*constraints*/, Wide* offsets, Wide* neighbours,
                             void* /*weights*/, void* /*sizes*/, void* /*edge_weights*/,
                             Wide* parts, void* /*shares*/, void* /*imbalance*/, Wide* options,
                             Wide* /*edges_cut*/, Wide* part_of) {
  Narrow result(*nodes);
  const int status =
      call_next("METIS_PartGraphRecursive", narrowed(nodes, 1).data(), Narrow{1}.data(),
                narrowed(offsets, *nodes + 1).data(), narrowed(neighbours, offsets[*nodes]).data(),
                nullptr, nullptr, nullptr, narrowed(parts, 1).data(), nullptr, nullptr,
                narrowed(options, option_count).data(), Narrow{0}.data(), result.data());
  std::ranges::copy(result, part_of);
  return status;
}
}
// NOLINTEND(readability-identifier-naming)
