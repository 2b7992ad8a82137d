#include "unweave/framework/system/block_system.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <set>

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

std::vector<std::string> names_of_all(const std::vector<std::shared_ptr<const Field>>& fields) {
  std::vector<std::string> names;
  names.reserve(fields.size());
  for (const auto& each : fields) names.push_back(each->name);
  return names;
}

}  // namespace

BlockSystem::BlockSystem(std::vector<Field> fields, const Backend& backend)
    : backend_(&backend), starts_{0} {
  if (fields.empty() || std::ssize(fields) > most_fields) {
    throw InputError(
        fmt::format("the system has {} fields; expected 1 to {}", fields.size(), most_fields));
  }
  std::set<std::string> names;
  for (Field& added : fields) {
    validate(added);
    if (!names.insert(added.name).second)
      throw InputError(fmt::format("two fields are named \"{}\"", added.name));
    if (!anywhere(backend, added.size > 0)) {
      empty_.push_back(std::make_shared<const Field>(std::move(added)));
      continue;
    }
    if (added.size > std::numeric_limits<Index>::max() - rows()) {
      throw LimitError("the system has more than 2147483647 rows on one process");
    }
    starts_.push_back(rows() + added.size);
    fields_.push_back(std::make_shared<const Field>(std::move(added)));
  }
  if (fields_.empty()) throw InputError("the system has no rows; expected at least 1");
  blocks_.resize(fields_.size() * fields_.size());
}

std::vector<std::string> BlockSystem::field_names() const { return names_of_all(fields_); }
std::vector<std::string> BlockSystem::empty_fields() const { return names_of_all(empty_); }

const Field* BlockSystem::empty_field(std::string_view name) const {
  const auto found = std::ranges::find(empty_, name, &Field::name);
  return found == empty_.end() ? nullptr : found->get();
}

const Field& BlockSystem::field(std::string_view name) const {
  const Field* const empty = empty_field(name);
  return empty != nullptr ? *empty : field(index_of(name));
}

int BlockSystem::index_of(std::string_view name) const {
  for (int index = 0; index < field_count(); ++index) {
    if (fields_[index]->name == name) return index;
  }
  throw InputError(
      fmt::format("unknown field \"{}\"; the fields are {}", name, joined(field_names())));
}

void BlockSystem::describe(Field field) {
  if (const Index size = this->field(field.name).size; field.size != size) {
    throw InputError(fmt::format("field \"{}\" is described with {} rows; it has {}", field.name,
                                 field.size, size));
  }
  validate(field);
  if (is_empty(field.name)) return;
  auto& stored = fields_[index_of(field.name)];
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
  static const Block absent;
  return is_empty(row) || is_empty(column) ? absent : block(index_of(row), index_of(column));
}

Block BlockSystem::checked(std::string_view what, const Field& row, const Field& column,
                           Block block) const {
  if (!block) return {};
  const std::string place = fmt::format("{} ({}, {})", what, row.name, column.name);
  if (block.rows() != row.size || block.cols() != column.size) {
    throw InputError(fmt::format("{} is {} x {}; expected {} x {}", place, block.rows(),
                                 block.cols(), row.size, column.size));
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
  block = checked("block", field(row), field(column), std::move(block));
  if (is_empty(row) || is_empty(column)) return;
  blocks_[index_of(row) * field_count() + index_of(column)] = std::move(block);
  memo_ = std::make_shared<detail::Memo>();
}

void BlockSystem::attach(std::string name, std::string_view row, std::string_view column,
                         Block block) {
  const std::string what = fmt::format("the matrix \"{}\" at", name);
  if (!block.has_entries()) {
    throw InputError(
        fmt::format("{} ({}, {}) has no entries; expected a matrix", what, row, column));
  }
  block = checked(what, field(row), field(column), std::move(block));
  if (is_empty(row) || is_empty(column)) return;
  attached_[{std::move(name), index_of(row), index_of(column)}] = std::move(block);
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

std::span<const Index> BlockSystem::permutation(Numbering of) const {
  const auto& rows = of == Numbering::unknowns ? unknowns_ : equations_;
  return rows ? std::span<const Index>(*rows) : std::span<const Index>();
}

void BlockSystem::label_equations_by_block() {
  has_labelled_equations_ = true;
  memo_ = std::make_shared<detail::Memo>();
}

BlockSystem BlockSystem::in_field_order() const {
  BlockSystem result = *this;
  result.unknowns_ = result.equations_ = nullptr;
  return result;
}

BlockSystem BlockSystem::with_numberings_exchanged() const {
  BlockSystem result = *this;
  std::swap(result.unknowns_, result.equations_);
  return result;
}

void BlockSystem::to_field_order(ConstSpan by_row, Span by_field, Numbering of) const {
  check_lengths(*this, by_row, by_field);
  const std::span<const Index> row = permutation(of);
  if (row.empty()) return copy(by_row, by_field);
  assign(by_field, [&](Index i) { return by_row[row[i]]; });
}

void BlockSystem::to_row_order(ConstSpan by_field, Span by_row, Numbering of) const {
  check_lengths(*this, by_field, by_row);
  const std::span<const Index> row = permutation(of);
  if (row.empty()) return copy(by_field, by_row);
  parallel_for(rows(), [&](Index i) { by_row[row[i]] = by_field[i]; });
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
  to_row_order(product, result, Numbering::equations);
  return result;
}

}  // namespace unweave
