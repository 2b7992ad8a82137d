#include "unweave/framework/detail/strategy/availability.hpp"

#include <fmt/format.h>

#include "unweave/framework/core/error.hpp"

namespace unweave {

void require_one_process(const Backend& backend, std::string_view type) {
  if (backend.processes() == 1) return;
  throw RecipeError(
      fmt::format("\"{}\" runs on one process, and there are {}", type, backend.processes()));
}

}  // namespace unweave
