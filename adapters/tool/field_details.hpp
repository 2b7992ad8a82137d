#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "adapters/tool/file_flags.hpp"

namespace unweave {

/// The items FIELD=VALUE of a flag. Throws an InputError for an unknown or repeated field.
std::map<std::string, std::string> pairs_by_field(const std::string& flag,
                                                  const std::vector<std::string>& items,
                                                  const BlockSystem& system, std::string_view form);

/// Gives the fields their components, coordinates and discrete derivatives. Without --components,
/// the number follows from a name's repeats in --interleave, or else from the number of nodes in
/// --coords.
void describe_fields(BlockSystem& system, const FileFlags& flags);

}  // namespace unweave
