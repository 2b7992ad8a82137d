#pragma once

#include <iosfwd>
#include <string>
#include <vector>

namespace unweave {

/// The whole tool, given the arguments after its name. Returns the exit status: 0 for success, 1 if
/// a solve did not converge, 2 for bad input or usage. With `live`, progress is shown on `err`.
int run_command_line(const std::vector<std::string>& args, std::ostream& out, std::ostream& err,
                     bool live = false);

}  // namespace unweave
