#pragma once

#include <string>
#include <vector>

#include "unweave/framework/options/options.hpp"

namespace unweave {

/// What the library does with a `declare` function.
struct detail::OptionTables {
  using Declare = OptionList::Declare;

  /// Validates the declared options, and returns them as a table. `visit` sees each strategy among
  /// them, however deeply it is nested.
  static Setting write(const Declare& declare, const OptionList::Visit& visit = {});

  /// Sets the declared options from a table. Those that it leaves out keep their values.
  static void read(const Setting& table, const Registry& registry, const Declare& declare);

  static std::vector<OptionSummary> summarise(const Declare& declare);

  /// Names the list's table in the errors that follow, in place of its path.
  static void rename(OptionList& list, const std::string& place);
};

using detail::OptionSummary;
using detail::OptionTables;

}  // namespace unweave
