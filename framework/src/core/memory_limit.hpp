#pragma once

#include <string_view>

namespace unweave {

/// Throws a LimitError about `what` if `bytes` are more than this process could ever hold: the
/// machine's memory, or the limit on its address space.
void require_memory(double bytes, std::string_view what);

/// Whether `require_memory` would pass.
bool fits_in_memory(double bytes);

}  // namespace unweave
