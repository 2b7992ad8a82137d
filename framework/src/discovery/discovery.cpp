#include "framework/src/discovery/discovery.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "framework/src/algebra/vector_kernels.hpp"
#include "framework/src/discovery/components.hpp"
#include "framework/src/discovery/row_traits.hpp"
#include "framework/src/preprocessing/preprocessing.hpp"
#include "framework/src/solver/null_space.hpp"
#include "framework/src/system/block_algebra.hpp"

namespace unweave {
namespace {

bool discover_components(const Block& block, Field& field, std::vector<std::string>& reasons) {
  if (field.components > 1 || field.dimension > 0 || !block.has_entries() ||
      zero_sum_share(block) == 0 || has_weak_diagonal(base_matrix(block))) {
    return false;
  }
  auto found = find_components(base_matrix(block));
  if (!found) return false;
  field.components = found->count;
  field.component_labels = std::move(found->labels);
  reasons.push_back(fmt::format("{} has {} components, stored {}: its rows sum to zero over each.",
                                field.name, found->count, found->storage));
  return true;
}

/// Whether the blocks in the field's column are known to annihilate the vector.
bool is_null_vector(const BlockSystem& system, int field, ConstSpan vector) {
  std::vector<Block> column;
  for (int i = 0; i < system.field_count(); ++i) {
    if (system.block(i, field) && !system.block(i, field).has_entries()) return false;
    if (system.block(i, field)) column.push_back(system.block(i, field));
  }
  // The smallest blocks first, since the first to resist ends the test.
  std::sort(column.begin(), column.end(), [&](const Block& a, const Block& b) {
    return global_count(system.backend(), a.base()->entries()) <
           global_count(system.backend(), b.base()->entries());
  });
  return !column.empty() && std::all_of(column.begin(), column.end(), [&](const Block& block) {
    return annihilates(block, vector, 1e-12);
  });
}

bool discover_null_space(const BlockSystem& system, int index, Field& field,
                         std::vector<std::string>& reasons) {
  if (!field.null_space.empty()) return false;
  for (int component = 0; component < field.components; ++component) {
    if (is_prescribed_somewhere(system.block(index, index), field, component)) continue;
    std::vector<double> constant(field.size);
    for (Index row = 0; row < field.size; ++row)
      constant[row] = field.component_of(row) == component ? 1 : 0;
    if (is_null_vector(system, index, constant)) field.null_space.push_back(std::move(constant));
  }
  if (field.null_space.empty()) return false;
  reasons.push_back(fmt::format("{} is free by a constant, which is projected out.", field.name));
  return true;
}

/// Components are looked for in `preprocessed`, an equivalent system.
std::vector<Field> discover_fields(const BlockSystem& system, const BlockSystem& preprocessed,
                                   std::vector<std::string>& reasons) {
  std::vector<Field> fields;
  for (int index = 0; index < system.field_count(); ++index) {
    Field field = system.field(index);
    const bool has_parts = discover_components(preprocessed.block(index, index), field, reasons);
    if (discover_null_space(system, index, field, reasons) || has_parts)
      fields.push_back(std::move(field));
  }
  return fields;
}

}  // namespace

Choice choice_of(const BlockSystem& given, const Recipe& recipe, const SolverOptions& options) {
  Choice choice{.recipe = recipe};
  if (!options.discover) return choice;
  const auto preprocessing = recipe.preprocess ? Preprocessing::of(given) : nullptr;
  choice.fields =
      discover_fields(given, preprocessing ? preprocessing->system() : given, choice.reasons);
  return choice;
}

Choice choose_with(const BlockSystem& given,
                   const std::function<void(const BlockSystem&, Choice&)>& complete) {
  const auto preprocessing = Preprocessing::of(given);
  const BlockSystem& system = preprocessing ? preprocessing->system() : given;
  Choice choice;
  choice.fields = discover_fields(given, system, choice.reasons);
  complete(choice.described(system), choice);
  choice.recipe.preprocess = preprocessing != nullptr;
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
