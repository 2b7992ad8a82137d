#include "adapters/tool/progress_line.hpp"

#include <fmt/format.h>

#include "unweave/framework/detail/core/stopwatch.hpp"

namespace unweave {

void ProgressLine::show(std::string_view text) const {
  constexpr std::string_view wipe_line = "\r\x1B[K";
  if (console_.live) console_.err << wipe_line << text << std::flush;
}

std::function<bool(int, double)> ProgressLine::monitor() const {
  if (!console_.live) return {};
  return [this, shown = Stopwatch()](int iteration, double residual) mutable {
    if (iteration == 1 || shown.seconds() > 0.1) {
      show(fmt::format("iteration {}, residual {:.2e}", iteration, residual));
      shown = {};
    }
    return true;
  };
}

}  // namespace unweave
