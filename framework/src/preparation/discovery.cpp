#include "framework/src/preparation/discovery.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/preparation/components.hpp"
#include "unweave/framework/detail/preparation/row_traits.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"
#include "unweave/framework/detail/system/null_space.hpp"

namespace unweave {
namespace {

bool discover_components(const Block& block, Field& field, std::vector<std::string>& reasons) {
  if (field.components > 1 || field.dimension > 0 || field.gradient || !block.has_entries() ||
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

}  // namespace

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
    return annihilates(block, vector, null_level);
  });
}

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

}  // namespace unweave
