#pragma once

#include <optional>
#include <ostream>
#include <string>
#include <vector>

#include "adapters/tool/flag_list.hpp"

namespace unweave {

struct Verb {
  std::string name;
  std::string summary;
  FlagList flags;
};

/// Sets the flags of the verb that the arguments choose, and returns its position. Returns nothing
/// if they asked for the help or the version, which goes to `out`. Bad usage is an InputError.
std::optional<std::size_t> parse_flags(const std::string& tool,
                                       const std::vector<std::string>& args,
                                       const std::vector<Verb>& verbs, std::ostream& out);

}  // namespace unweave
