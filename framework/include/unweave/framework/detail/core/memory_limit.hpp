#pragma once

#include <string_view>

namespace unweave {

/// Throws a LimitError about `what` if `bytes` are more than this process could ever hold: the
/// machine's memory, the limit of its container or batch job, or the limit on its address space.
void require_memory(double bytes, std::string_view what);

/// Whether `require_memory` would pass.
bool fits_in_memory(double bytes);

/// The bytes that this process could take now without passing a limit or making the system swap.
double available_memory();

/// As `require_memory`, if the limit on the address space leaves no room for `bytes` more just now.
/// It is for libraries that hang or end the process when they are refused memory.
void require_address_space(double bytes, std::string_view what);

}  // namespace unweave
