// Fields made from other fields, with as much of their description as still holds.
#pragma once

#include <vector>

#include "unweave/framework/detail/system/row_map.hpp"
#include "unweave/framework/system/field.hpp"

namespace unweave {

struct MergedField {
  Field field;
  std::vector<RowMap> rows;  ///< Of each of the merged fields.
};

/// Vector fields of one width are taken for one quantity on several bodies: they follow one another
/// and share their components. Any other fields keep components of their own, and are interleaved
/// node by node if they have equally many nodes, which is what point-block solvers need.
MergedField merge_fields(const std::vector<Field>& fields, const Backend& backend);

/// The field on the rows that `rows` selects, in their order.
Field restrict_field(const Field& field, const RowMap& rows, const Backend& backend);

}  // namespace unweave
