#include "unweave/framework/system/block_system.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include <fmt/format.h>

#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/text.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"
#include "unweave/framework/detail/system/system_operator.hpp"

namespace unweave {
namespace {

/// The block table is dense, and the plan's work grows with the cube of its side.
constexpr int most_fields = 256;

void check_lengths(const BlockSystem& system, ConstSpan from, ConstSpan to) {
  for (const Offset length : {std::ssize(from), std::ssize(to)}) {
    if (length != system.rows()) {
      throw InputError(
          fmt::format("a vector has {} entries; the system has {} rows", length, system.rows()));
    }
  }
}

}  // namespace

BlockSystem::BlockSystem(std::vector<Field> fields, const Backend& backend)
    : backend_(&backend), starts_{0} {
  if (fields.empty() || std::ssize(fields) > most_fields) {
    throw InputError(
        fmt::format("the system has {} fields; expected 1 to {}", fields.size(), most_fields));
  }
  for (Field& added : fields) {
    validate(added);
    for (const auto& earlier : fields_) {
      if (earlier->name == added.name) {
        throw InputError(fmt::format("two fields are named \"{}\"", added.name));
      }
    }
    if (!anywhere(backend, added.size > 0)) {
      throw InputError(fmt::format("field \"{}\" has no rows; expected at least 1", added.name));
    }
    if (added.size > std::numeric_limits<Index>::max() - rows()) {
      throw LimitError("the system has more than 2147483647 rows on one process");
    }
    starts_.push_back(rows() + added.size);
    fields_.push_back(std::make_shared<const Field>(std::move(added)));
  }
  blocks_.resize(fields_.size() * fields_.size());
}

std::vector<std::string> BlockSystem::field_names() const {
  std::vector<std::string> names;
  names.reserve(fields_.size());
  for (const auto& each : fields_) names.push_back(each->name);
  return names;
}

int BlockSystem::index_of(std::string_view name) const {
  for (int index = 0; index < field_count(); ++index) {
    if (fields_[index]->name == name) return index;
  }
  throw InputError(
      fmt::format("unknown field \"{}\"; the fields are {}", name, joined(field_names())));
}

void BlockSystem::describe(Field field) {
  auto& stored = fields_[index_of(field.name)];
  if (field.size != stored->size) {
    throw InputError(fmt::format("field \"{}\" is described with {} rows; it has {}", field.name,
                                 field.size, stored->size));
  }
  validate(field);
  if (field.gradient != stored->gradient) memo_ = std::make_shared<detail::Memo>();
  stored = std::make_shared<const Field>(std::move(field));
}

const Block& BlockSystem::block(int row, int column) const {
  if (std::min(row, column) < 0 || std::max(row, column) >= field_count()) {
    throw InputError(
        fmt::format("there is no block ({}, {}) among {} fields", row, column, field_count()));
  }
  return blocks_[row * field_count() + column];
}

const Block& BlockSystem::block(std::string_view row, std::string_view column) const {
  return block(index_of(row), index_of(column));
}

Block BlockSystem::checked(std::string_view what, int row, int column, Block block) const {
  if (!block) return {};
  const std::string place = fmt::format("{} ({}, {})", what, field(row).name, field(column).name);
  if (block.rows() != field(row).size || block.cols() != field(column).size) {
    throw InputError(fmt::format("{} is {} x {}; expected {} x {}", place, block.rows(),
                                 block.cols(), field(row).size, field(column).size));
  }
  if (!std::isfinite(block.scale())) {
    throw InputError(
        fmt::format("{} is scaled by {}; expected a finite value", place, block.scale()));
  }
  if (block.has_entries() && &base_matrix(block).backend() != backend_) {
    throw InputError(fmt::format("{} belongs to another back end than the system", place));
  }
  return block.scale() == 0 ? Block() : std::move(block);
}

void BlockSystem::set_block(std::string_view row, std::string_view column, Block block) {
  const int i = index_of(row);
  const int j = index_of(column);
  blocks_[i * field_count() + j] = checked("block", i, j, std::move(block));
  memo_ = std::make_shared<detail::Memo>();
}

void BlockSystem::attach(std::string name, std::string_view row, std::string_view column,
                         Block block) {
  const int i = index_of(row);
  const int j = index_of(column);
  const std::string what = fmt::format("the matrix \"{}\" at", name);
  if (!block.has_entries()) {
    throw InputError(
        fmt::format("{} ({}, {}) has no entries; expected a matrix", what, row, column));
  }
  attached_[{std::move(name), i, j}] = checked(what, i, j, std::move(block));
  memo_ = std::make_shared<detail::Memo>();
}

Block BlockSystem::attached(std::string_view name, int row, int column) const {
  const auto found = attached_.find({std::string(name), row, column});
  return found == attached_.end() ? Block() : found->second;
}

std::vector<std::string> BlockSystem::attached_names() const {
  std::vector<std::string> names;
  for (const auto& entry : attached_) {
    const std::string& name = std::get<0>(entry.first);
    if (names.empty() || names.back() != name) names.push_back(name);
  }
  return names;
}

std::span<const Index> BlockSystem::permutation() const {
  return permutation_ ? std::span<const Index>(*permutation_) : std::span<const Index>();
}

BlockSystem BlockSystem::in_field_order() const {
  BlockSystem result = *this;
  result.permutation_.reset();
  return result;
}

void BlockSystem::to_field_order(ConstSpan by_row, Span by_field) const {
  check_lengths(*this, by_row, by_field);
  if (!permutation_) return copy(by_row, by_field);
  assign(by_field, [&, row = permutation()](Index i) { return by_row[row[i]]; });
}

void BlockSystem::to_row_order(ConstSpan by_field, Span by_row) const {
  check_lengths(*this, by_field, by_row);
  if (!permutation_) return copy(by_field, by_row);
  parallel_for(rows(), [&, row = permutation()](Index i) { by_row[row[i]] = by_field[i]; });
}

Offset BlockSystem::entries() const {
  Offset total = 0;
  for (const Block& each : blocks_) total += each ? each.base()->entries() : 0;
  return total;
}

// From the rows as they are stored, and not through the solver's kernels: one product is not worth
// packing a matrix for, and a residual checked this way is checked independently.
Vector BlockSystem::multiply(ConstSpan x) const {
  Vector result(rows());
  Vector product(rows(), 0.0);
  to_field_order(x, result);
  for (int k = 0; k < std::ssize(blocks_); ++k) {
    const ConstSpan from = part_of(*this, k % field_count(), ConstSpan(result));
    const Span to = part_of(*this, k / field_count(), Span(product));
    if (blocks_[k].has_entries()) {
      axpy(1, row_sums(blocks_[k], {.weights = from}), to);
    } else {
      blocks_[k].apply_add(1, from, to);
    }
  }
  to_row_order(product, result);
  return result;
}

}  // namespace unweave
