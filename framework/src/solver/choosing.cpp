#include "unweave/framework/detail/solver/choosing.hpp"

#include "framework/src/preparation/discovery.hpp"
#include "framework/src/preparation/preprocessing.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/non_stop_arithmetic.hpp"

namespace unweave {

BlockSystem preprocessed(const BlockSystem& given) {
  const auto preprocessing = Preprocessing::of(given);
  return preprocessing ? preprocessing->applied_to(given) : given;
}

Choice choice_of(const BlockSystem& given, const Recipe& recipe, const SolverOptions& options) {
  const NonStopArithmetic untrapped;
  Choice choice{.recipe = recipe};
  if (!options.discover) return choice;
  choice.fields =
      discover_fields(given, recipe.preprocess ? preprocessed(given) : given, choice.reasons);
  return choice;
}

Choice choose_with(const BlockSystem& given,
                   const std::function<void(const BlockSystem&, Choice&)>& complete) {
  Choice choice;
  choice.fields = discover_fields(given, preprocessed(given), choice.reasons);
  complete(preprocessed(choice.described(given)), choice);
  choice.recipe.preprocess = Preprocessing::of(given) != nullptr;
  for (Recipe& fallback : choice.fallbacks) fallback.preprocess = choice.recipe.preprocess;
  return choice;
}

BlockSystem Choice::described(BlockSystem system) const {
  for (const Field& found : fields) {
    const int index = system.index_of(found.name);
    Field field = system.field(index);
    if (anywhere(system.backend(), field.size != found.size)) continue;
    if (found.components > 1 && (field.components != found.components ||
                                 field.component_labels != found.component_labels)) {
      field.components = found.components;
      field.component_labels = found.component_labels;
      // Coordinates go by nodes, which are now others.
      field.coordinates = found.coordinates;
      field.dimension = found.dimension;
    }
    if (field.null_space.empty()) {
      for (const std::vector<double>& vector : found.null_space) {
        if (is_null_vector(system, index, vector)) field.null_space.push_back(vector);
      }
    }
    system.describe(std::move(field));
  }
  return system;
}

}  // namespace unweave
