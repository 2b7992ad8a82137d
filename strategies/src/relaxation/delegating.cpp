#include "strategies/src/relaxation/delegating.hpp"

#include <utility>

#include <fmt/format.h>

#include "unweave/framework/core/error.hpp"

namespace unweave {

Delegating::Delegating(Index size, OperatorPtr inner, int repeats)
    : Operator(size, size), inner_(std::move(inner)), repeats_(repeats) {
  constexpr Offset most_repeats = 10'000'000;
  if (const auto* deeper = dynamic_cast<const Delegating*>(inner_.get())) {
    repeats_ *= deeper->repeats_;
  }
  if (repeats_ > most_repeats) {
    throw LimitError(fmt::format(
        "the sweeps and iterations of the nested inner solvers multiply to more than {}",
        most_repeats));
  }
  inner_->prepare();
}

}  // namespace unweave
