#include "unweave/framework/solver/report.hpp"

#include <array>

namespace unweave {

std::string_view name_of(Reason reason) {
  constexpr std::array<std::string_view, 8> names = {"converged",   "max-iterations", "stagnation",
                                                     "breakdown",   "indefinite",     "not-finite",
                                                     "interrupted", "inconsistent"};
  return names.at(static_cast<int>(reason));
}

}  // namespace unweave
