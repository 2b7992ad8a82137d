#pragma once

#include <memory>
#include <string>
#include <vector>

#include "unweave/framework/detail/system/row_map.hpp"
#include "unweave/framework/recipe/recipe.hpp"
#include "unweave/framework/system/block_system.hpp"

namespace unweave {

/// The rows that are eliminated together: a stage's merged fields, or one part of them.
struct Group {
  struct Member {
    int field;    ///< In the system.
    RowMap rows;  ///< From that field to the group.
  };

  std::shared_ptr<const Field> field;  ///< The group, described as one field.
  std::vector<Member> members;
  std::vector<int> path;  ///< Its part at each level of splitting.

  const std::string& name() const { return field->name; }

  /// Whether it is one field of the system, as it stands.
  bool is_whole_field() const { return members.size() == 1 && members.front().rows.is_identity(); }
};

/// The groups of one stage, in their order of elimination. None is empty.
std::vector<Group> make_groups(const BlockSystem& system, const Stage& stage);

/// The rows of a block that have an entry in the columns that a member maps.
std::vector<Index> rows_reaching(const Block& block, const RowMap& columns);

/// The fields that a group holds, each on its rows in the group, and the one of each row.
void describe_members(const BlockSystem& system, const Group& group, Pivot& pivot);

}  // namespace unweave
