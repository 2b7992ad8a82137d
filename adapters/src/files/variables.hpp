// Some files hold several named objects, of which one is to be read.
#pragma once

#include <span>
#include <string>

#include "adapters/src/files/contents.hpp"

namespace unweave {

struct Variable {
  std::string name;
  bool is_sparse = false;
  Offset rows = 0;
  Offset cols = 0;
};

/// The place of the one with the request's name, or else of the only one whose shape fits the
/// request. Otherwise it throws an InputError that lists them.
std::size_t choose_variable(std::span<const Variable> variables, const FileRequest& request);

struct NamedContents {
  std::string name;
  Contents contents;
};

/// The same among objects that have been read.
Contents choose_contents(std::vector<NamedContents> objects, const FileRequest& request);

}  // namespace unweave
