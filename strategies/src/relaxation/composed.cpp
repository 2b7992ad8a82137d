#include "strategies/src/relaxation/composed.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "unweave/framework/core/error.hpp"

namespace unweave {
namespace {

class ComposedFunction final : public Composed {
 public:
  ComposedFunction(Index size, const Composition& composition,
                   std::function<void(ConstSpan, Span)> apply)
      : Composed(size, composition), apply_(std::move(apply)) {}

 private:
  void do_apply(ConstSpan b, Span x) const override { apply_(b, x); }

  std::function<void(ConstSpan, Span)> apply_;
};

}  // namespace

Composed::Composed(Index size, const Composition& composition)
    : Operator(size, size),
      parts_(composition.inner),
      inner_count_(parts_.size()),
      keeps_symmetry_(composition.keeps_symmetry),
      repeats_(composition.repeats),
      rebuild_(composition.rebuild) {
  parts_.insert(parts_.end(), composition.transfers.begin(), composition.transfers.end());
  for (const OperatorPtr& part : parts_) {
    if (const auto* deeper = dynamic_cast<const Composed*>(part.get()))
      repeats_ = std::max(repeats_, composition.repeats * deeper->repeats_);
    if (part) part->prepare();
  }
  constexpr Offset most_repeats = 10'000'000;
  if (repeats_ > most_repeats) {
    throw LimitError(fmt::format(
        "the sweeps and iterations of the nested inner solvers multiply to more than {}",
        most_repeats));
  }
}

bool Composed::is_symmetric() const {
  return keeps_symmetry_ &&
         std::ranges::all_of(std::span(parts_).first(inner_count_),
                             [](const OperatorPtr& part) { return !part || part->is_symmetric(); });
}

Linearity Composed::linearity() const {
  Linearity worst = Linearity::exact;
  for (const OperatorPtr& part : parts_) worst = part ? std::max(worst, part->linearity()) : worst;
  return worst;
}

Offset Composed::entries() const {
  Offset count = 0;
  for (const OperatorPtr& part : parts_) count += part ? part->entries() : 0;
  return count;
}

Effort Composed::effort() const {
  Effort sum;
  for (const OperatorPtr& part : parts_) sum = part ? sum + part->effort() : sum;
  return {sum.application, std::max(sum.rebuild, rebuild_)};
}

const Operator* Composed::inside(const Operator* previous, int which) {
  const auto* known = dynamic_cast<const Composed*>(previous);
  return known != nullptr && which < std::ssize(known->parts_) ? known->parts_[which].get()
                                                               : nullptr;
}

OperatorPtr composed(Index size, const Composition& composition,
                     std::function<void(ConstSpan, Span)> apply) {
  return std::make_shared<ComposedFunction>(size, composition, std::move(apply));
}

}  // namespace unweave
