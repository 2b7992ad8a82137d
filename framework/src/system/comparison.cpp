#include "unweave/framework/detail/system/comparison.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/text.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"

namespace unweave {

BlockSystem sharing_matrices(BlockSystem next, const BlockSystem& known) {
  const std::vector<std::string> names = known.field_names();
  if (next.field_names() != names) {
    throw InputError(fmt::format("update was given the fields {}; expected {}",
                                 joined(next.field_names()), joined(names)));
  }
  for (const std::string& row : names) {
    for (const std::string& column : names) {
      const Block now = next.block(row, column);
      const Block& then = known.block(row, column);
      if (now.has_entries() && then.has_entries() && now.is_transposed() == then.is_transposed() &&
          base_matrix(now).equals(base_matrix(then))) {
        const Block base = then.base();
        next.set_block(row, column,
                       (now.is_transposed() ? base.transposed() : base)
                           .scaled(now.scale())
                           .varying(now.varies()));
      }
    }
  }
  return next;
}

BlockSystem described_like(BlockSystem system, const BlockSystem& model) {
  const std::vector<std::string> attached = model.attached_names();
  for (int i = 0; i < model.field_count(); ++i) {
    system.describe(model.field(i));
    for (int j = 0; j < model.field_count(); ++j) {
      for (const std::string& name : attached) {
        const Block matrix = model.attached(name, i, j);
        if (matrix) system.attach(name, model.field(i).name, model.field(j).name, matrix);
      }
    }
  }
  return system;
}

bool has_other_empty_fields(const BlockSystem& one, const BlockSystem& other) {
  const auto all_names = [](const BlockSystem& system) {
    std::vector<std::string> names = system.field_names();
    std::ranges::move(system.empty_fields(), std::back_inserter(names));
    return names;
  };
  return !std::ranges::is_permutation(one.field_names(), other.field_names()) &&
         std::ranges::is_permutation(all_names(one), all_names(other));
}

bool same_sizes(const BlockSystem& one, const BlockSystem& other) {
  bool differ = false;
  for (int field = 0; field < one.field_count(); ++field) {
    differ |= one.field(field).size != other.field(field).size;
  }
  return !anywhere(one.backend(), differ);
}

bool same_rows(const BlockSystem& one, const BlockSystem& other) {
  const auto differs = [&](Numbering of) {
    return !std::ranges::equal(one.permutation(of), other.permutation(of));
  };
  const bool differ = differs(Numbering::unknowns) || differs(Numbering::equations);
  return same_sizes(one, other) && !anywhere(one.backend(), differ);
}

bool same_equations(const BlockSystem& one, const BlockSystem& other, int field) {
  for (int column = 0; column < one.field_count(); ++column) {
    const Block& block = one.block(field, column);
    const Block& twin = other.block(field, column);
    if ((block || twin) && !(block.has_entries() && block.is(twin))) return false;
  }
  return true;
}

bool same_equations(const BlockSystem& one, const BlockSystem& other) {
  for (int field = 0; field < one.field_count(); ++field) {
    if (!same_equations(one, other, field)) return false;
  }
  return same_sizes(one, other);
}

}  // namespace unweave
