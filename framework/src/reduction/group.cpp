#include "framework/src/reduction/group.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"
#include "unweave/framework/detail/system/derived_fields.hpp"

namespace unweave {
namespace {

/// A plan's work grows with the cube of the number of groups.
constexpr int most_parts = 256;

Group merged_group(const BlockSystem& system, const Stage& stage) {
  std::vector<Field> fields;
  fields.reserve(stage.fields.size());
  for (const std::string& name : stage.fields) fields.push_back(system.field(name));
  MergedField merged = merge_fields(fields, system.backend());
  Group group{std::make_shared<const Field>(std::move(merged.field)), {}, {}};
  for (std::size_t k = 0; k < fields.size(); ++k) {
    group.members.push_back(
        {system.index_of(fields[k].name), merged.rows[k].agreed(system.backend())});
  }
  return group;
}

Block own_block(const BlockSystem& system, const Group& group) {
  std::vector<PlacedBlock> terms;
  for (const Group::Member& row : group.members) {
    for (const Group::Member& column : group.members) {
      const Block& block = system.block(row.field, column.field);
      if (block && !block.has_entries()) throw RecipeError("a matrix-free block cannot be split");
      terms.push_back({block, row.rows, column.rows});
    }
  }
  return assembled(terms);
}

void split_group(const BlockSystem& system, const Group& group, const Partition& partition,
                 std::vector<Group>& parts) {
  const Backend& backend = system.backend();
  const std::vector<int> labels = partition.parts(*group.field, own_block(system, group));
  if (std::ssize(labels) != group.field->size ||
      std::any_of(labels.begin(), labels.end(), [](int label) { return label < 0; })) {
    throw RecipeError(fmt::format("the partition \"{}\" must give each of {} rows a part from 0 up",
                                  partition.type(), group.field->size));
  }
  double last = labels.empty() ? 0 : *std::max_element(labels.begin(), labels.end());
  backend.reduce_max({&last, 1});
  Vector used(static_cast<Offset>(last) + 1, 0.0);
  for (const int label : labels) used[label] = 1;
  backend.reduce_max(used);
  for (int label = 0; label < std::ssize(used); ++label) {
    if (used[label] == 0) continue;
    if (parts.size() == most_parts) {
      throw LimitError(fmt::format("it is split into more than {} parts", most_parts));
    }
    const RowMap rows = RowMap::selecting(labels, label);
    Field field = restrict_field(*group.field, rows, backend);
    field.name += fmt::format("[{}]", label);
    Group part{std::make_shared<const Field>(std::move(field)), group.members, group.path};
    for (Group::Member& member : part.members) member.rows = member.rows.then(rows).agreed(backend);
    part.path.push_back(label);
    parts.push_back(std::move(part));
  }
}

}  // namespace

std::vector<Group> make_groups(const BlockSystem& system, const Stage& stage) {
  std::vector<Group> groups = {merged_group(system, stage)};
  for (const Split& split : stage.splits) {
    if (!split.partition) throw RecipeError("a split has no partition");
    std::vector<Group> parts;
    system.backend().together([&] {
      for (const Group& group : groups) split_group(system, group, *split.partition, parts);
    });
    groups = std::move(parts);
  }
  return groups;
}

std::vector<Index> rows_reaching(const Block& block, const RowMap& columns) {
  const Vector inside = tabulate(columns.from(), [&](Index j) { return columns[j] >= 0 ? 1 : 0; });
  const Vector reached = row_sums(block, {.of = RowSums::Of::magnitudes, .weights = inside});
  std::vector<Index> rows;
  for (Index row = 0; row < block.rows(); ++row) {
    if (reached[row] > 0) rows.push_back(row);
  }
  return rows;
}

void describe_members(const BlockSystem& system, const Group& group, Pivot& pivot) {
  pivot.member_of_row.resize(group.field->size);
  for (const Group::Member& member : group.members) {
    std::vector<int> inside(member.rows.from(), 0);
    for (Index row = 0; row < member.rows.from(); ++row) {
      if (member.rows[row] < 0) continue;
      inside[row] = 1;
      pivot.member_of_row[member.rows[row]] = static_cast<int>(pivot.members.size());
    }
    const RowMap rows =
        group.path.empty() ? RowMap::identity(member.rows.from()) : RowMap::selecting(inside, 1);
    if (anywhere(system.backend(), rows.size() > 0)) {
      pivot.members.push_back(restrict_field(system.field(member.field), rows, system.backend()));
    }
  }
}

}  // namespace unweave
