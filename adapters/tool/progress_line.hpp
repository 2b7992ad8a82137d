#pragma once

#include <string_view>

#include "adapters/tool/command.hpp"

namespace unweave {

/// One line on a terminal, rewritten in place and wiped at the end. Elsewhere it shows nothing.
class ProgressLine {
 public:
  explicit ProgressLine(const Console& console) : console_(console) {}
  ~ProgressLine() { show(""); }
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;

  void show(std::string_view text) const;

  /// A monitor for `SolverOptions`, which shows ten iterations a second at most.
  std::function<bool(int, double)> monitor() const;

 private:
  Console console_;
};

}  // namespace unweave
