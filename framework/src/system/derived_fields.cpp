#include "unweave/framework/detail/system/derived_fields.hpp"

#include <algorithm>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"

namespace unweave {
namespace {

using VectorList = std::vector<std::vector<double>>;

void append_mapped(const VectorList& vectors, const RowMap& rows, VectorList& mapped) {
  for (const auto& vector : vectors) rows.push(vector, mapped.emplace_back(rows.size(), 0.0));
}

bool share_nodes(const std::vector<Field>& fields) {
  return std::all_of(fields.begin(), fields.end(), [&](const Field& field) {
    return field.component_labels.empty() &&
           field.size / field.components == fields.front().size / fields.front().components;
  });
}

bool are_alike(const std::vector<Field>& fields) {
  return std::all_of(fields.begin(), fields.end(), [&](const Field& field) {
    return field.node_size() > 1 && field.components == fields.front().components &&
           field.dimension == fields.front().dimension;
  });
}

bool keeps_nodes_whole(const Field& field, const RowMap& rows) {
  for (Index row = 0; row < field.size; ++row) {
    if ((rows[row] < 0) != (rows[row - row % field.node_size()] < 0)) return false;
  }
  return true;
}

}  // namespace

MergedField merge_fields(const std::vector<Field>& fields, const Backend& backend) {
  if (fields.size() == 1) return {fields.front(), {RowMap::identity(fields.front().size)}};
  MergedField merged{{.components = 0}, {}};
  Field& whole = merged.field;
  for (const Field& field : fields) {
    whole.name += (whole.name.empty() ? "" : "+") + field.name;
    whole.size += field.size;
    whole.components += field.components;
  }
  const bool alike = !anywhere(backend, !are_alike(fields));
  if (alike) whole.components = fields.front().components;
  const bool interleave = !alike && !anywhere(backend, !share_nodes(fields));
  const bool all_near_null = std::none_of(fields.begin(), fields.end(),
                                          [](const Field& f) { return f.near_null_space.empty(); });
  Index first_row = 0;
  int first_component = 0;
  for (const Field& field : fields) {
    Buffer<Index> target(field.size);
    for (Index row = 0; row < field.size; ++row) {
      const int component = first_component + field.component_of(row);
      target[row] =
          interleave ? row / field.components * whole.components + component : first_row + row;
      if (!interleave && !alike) whole.component_labels.push_back(component);
    }
    const RowMap& rows = merged.rows.emplace_back(std::move(target), whole.size);
    append_mapped(field.null_space, rows, whole.null_space);
    if (all_near_null) append_mapped(field.near_null_space, rows, whole.near_null_space);
    if (alike) {
      whole.dimension = field.dimension;
      whole.coordinates.insert(whole.coordinates.end(), field.coordinates.begin(),
                               field.coordinates.end());
    }
    first_row += field.size;
    first_component += field.components;
  }
  return merged;
}

Field restrict_field(const Field& field, const RowMap& rows, const Backend& backend) {
  if (rows.is_identity()) return field;
  Field part{.name = field.name,
             .size = rows.size(),
             .components = field.components,
             .dimension = field.dimension};
  const bool whole_nodes =
      !anywhere(backend, !field.component_labels.empty() || !keeps_nodes_whole(field, rows));
  for (Index row = 0; row < field.size; ++row) {
    if (rows[row] < 0) continue;
    if (!whole_nodes) part.component_labels.push_back(field.component_of(row));
    if (!whole_nodes || row % field.components == 0) {
      const auto point = field.coordinates.begin() + row / field.node_size() * field.dimension;
      part.coordinates.insert(part.coordinates.end(), point, point + field.dimension);
    }
  }
  const std::vector<int>& labels = part.component_labels;
  const bool mixed =
      std::adjacent_find(labels.begin(), labels.end(), std::not_equal_to()) != labels.end();
  if (!whole_nodes && !anywhere(backend, mixed)) {
    part.components = 1;
    part.component_labels.clear();
  }
  append_mapped(field.near_null_space, rows, part.near_null_space);
  return part;
}

}  // namespace unweave
