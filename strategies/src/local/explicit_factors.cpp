#include "unweave/strategies/local/explicit_factors.hpp"

#include <utility>

#include "strategies/src/local/divide.hpp"

namespace unweave {
namespace {

class ExplicitFactors final : public Configured<Decoupling, ExplicitFactorsOptions> {
 public:
  using Configured::Configured;

  MatrixPtr divide(const MatrixPtr& rows, const Pivot& pivot, const Matrix* previous,
                   Notes& notes) const override {
    const bool keep = options().keep_pattern && previous != nullptr;
    std::vector<MatrixPtr> seeds = {rows};
    if (keep) seeds.emplace_back(MatrixPtr(), previous);  // Borrowed for this call.
    const auto around =
        pivot.backend->neighbourhood(pivot.matrix, std::move(seeds), search_of(options()).depth());
    const Division division{.pivot = around->pivot(),
                            .rows = around->seed(0),
                            .symmetric = pivot.matrix->is_symmetric(),
                            .kept = keep ? &around->seed(1) : nullptr,
                            .links = around->links()};
    return around->assemble(divide_rows(division, options(), notes));
  }
};

}  // namespace

void ExplicitFactorsOptions::declare(OptionList& list) {
  list.strategy("search", search, "Chooses the pattern of each row.");
  list.real("drop_tolerance", drop_tolerance, {0, 1},
            "Entries below this part of their row's norm are dropped.");
  list.flag("keep_pattern", keep_pattern, "When the matrix changes, refresh the values only.");
  list.integer("max_size", max_size, {1, 16384}, "The most entries in one row's pattern.");
  list.real("max_gigabytes", max_gigabytes, positive,
            "The most gigabytes in one factor's pattern.");
}

DecouplingPtr explicit_factors(ExplicitFactorsOptions options) {
  return std::make_shared<ExplicitFactors>(std::move(options));
}

}  // namespace unweave
