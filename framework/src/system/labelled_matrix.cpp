// Between a block system and one matrix with a label per row.

#include <algorithm>
#include <numeric>
#include <unordered_map>
#include <utility>

#include <fmt/format.h>

#include "framework/src/native/entry_scan.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/core/prefetch.hpp"
#include "unweave/framework/detail/core/simd.hpp"
#include "unweave/framework/detail/native/balanced_ranges.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/framework/detail/native/csr_builder.hpp"
#include "unweave/framework/detail/system/matrix_rows.hpp"

namespace unweave {
namespace {

/// Where a row goes. It lies in a run of consecutive rows of one field, which all move by the same
/// amount.
struct Place {
  int field;
  Index local;
  Index run_end;
};

/// Numbers the rows within their fields. The labels are those of a system.
Buffer<Place> place_rows(const std::vector<int>& labels, int fields) {
  const auto rows = static_cast<Index>(labels.size());
  Buffer<Place> places(rows);
  std::vector<Index> sizes(fields, 0);
  for (Index begin = 0, end = 0; begin < rows; begin = end) {
    const int label = labels[begin];
    while (end < rows && labels[end] == label) ++end;
    const Index first = std::exchange(sizes[label], sizes[label] + end - begin);
    for (Index row = begin; row < end; ++row) places[row] = {label, first + row - begin, end};
  }
  return places;
}

/// How many of the matrix's rows have each label.
std::vector<Index> count_labels(const std::vector<int>& labels, const Labels& all, Index rows,
                                std::string_view kind) {
  if (std::ssize(labels) != rows) {
    throw InputError(
        fmt::format("there are {} {} labels; the matrix has {} rows", labels.size(), kind, rows));
  }
  std::vector<Index> counts(all.names.size(), 0);
  for (Index row = 0; row < rows; ++row) {
    if (labels[row] < 0 || labels[row] >= std::ssize(counts)) {
      throw InputError(fmt::format("row {} has the label {}; expected 0 to {}", row, labels[row],
                                   std::ssize(counts) - 1));
    }
    ++counts[labels[row]];
  }
  return counts;
}

/// The rows, label by label. Null if that is their order.
std::shared_ptr<const Buffer<Index>> rows_by_label(const std::vector<int>& labels,
                                                   std::vector<Index> counts) {
  if (std::ranges::is_sorted(labels)) return nullptr;
  std::exclusive_scan(counts.begin(), counts.end(), counts.begin(), 0);
  Buffer<Index> rows(labels.size());
  for (Index row = 0; row < std::ssize(labels); ++row) rows[counts[labels[row]]++] = row;
  return std::make_shared<const Buffer<Index>>(std::move(rows));
}

std::vector<int> labels_of_rows(const BlockSystem& system, Numbering of) {
  const std::span<const Index> rows = system.permutation(of);
  std::vector<int> labels(system.rows());
  for (int field = 0; field < system.field_count(); ++field) {
    for (Index i = system.start_of(field); i < system.start_of(field + 1); ++i)
      labels[rows.empty() ? i : rows[i]] = field;
  }
  return labels;
}

/// Deals a matrix out to its blocks. Columns stay in order, since local numbers ascend with global
/// ones.
class BlockSplitter {
 public:
  BlockSplitter(const MatrixRows& matrix, const BlockSystem& system)
      : matrix_(matrix),
        count_(system.field_count()),
        columns_(place_rows(labels_of_rows(system, Numbering::unknowns), count_)),
        labelled_rows_(system.has_labelled_equations()
                           ? place_rows(labels_of_rows(system, Numbering::equations), count_)
                           : Buffer<Place>()),
        rows_(labelled_rows_.empty() ? columns_ : labelled_rows_) {
    list_blocks();
    std::vector<Buffer<Offset>> lengths(count_ * count_);
    for (int i = 0; i < count_; ++i) {
      for (const int j : listed_[i]) lengths[i * count_ + j].resize(system.field(i).size + 1);
    }
    balanced_ranges(matrix.offsets, 1,
                    [&](Index begin, Index end) { measure(begin, end, lengths); });
    blocks_.resize(lengths.size());
    for (int i = 0; i < count_; ++i) {
      for (const int j : listed_[i]) {
        const int k = i * count_ + j;
        blocks_[k] = allocate_csr(system.field(j).size, std::move(lengths[k]));
      }
    }
  }

  /// The blocks, row by row.
  std::vector<Csr> split() && {
    balanced_ranges(matrix_.offsets, 1, [&](Index begin, Index end) {
      std::vector<Offset> next(count_);
      deal(begin, end, next);
    });
    return std::move(blocks_);
  }

 private:
  /// Each listed block gets row offsets. Where those of all would outweigh the entries, a further
  /// pass finds the blocks that have any.
  void list_blocks() {
    const bool lists_all = count_ * std::ssize(rows_) <= matrix_.offsets.back();
    std::vector<bool> is_listed(count_ * count_, lists_all);
    const auto read = matrix_.read;
    for (Index row = 0; row < std::ssize(rows_) && !lists_all; ++row) {
      for (const Index column : read(row).first)
        is_listed[rows_[row].field * count_ + columns_[column].field] = true;
    }
    listed_.resize(count_);
    for (int k = 0; k < count_ * count_; ++k) {
      if (is_listed[k]) listed_[k / count_].push_back(k % count_);
    }
  }

  /// Calls `visit(field, shift, begin, end)` on each stretch of a row whose columns lie in one run.
  template <class Visit>
  void for_stretches(std::span<const Index> columns, const Visit& visit) const {
    const Offset last = std::ssize(columns);
    for (Offset begin = 0, end = 0; begin < last; begin = end) {
      const Place& place = columns_[columns[begin]];
      constexpr Offset stride = 8;
      while (end + stride <= last && columns[end + stride - 1] < place.run_end) end += stride;
      while (end < last && columns[end] < place.run_end) ++end;
      visit(place.field, place.local - columns[begin], begin, end);
    }
  }

  UNWEAVE_KERNEL void measure(Index first, Index beyond, std::span<Buffer<Offset>> lengths) const {
    const auto read = matrix_.read;
    for (Index row = first; row < beyond; ++row) {
      const auto block_row = lengths.subspan(rows_[row].field * count_, count_);
      const Index slot = rows_[row].local + 1;
      for (const int j : listed_[rows_[row].field]) block_row[j][slot] = 0;
      const auto given = read(row);
      const double* values = given.second.data();
      prefetch(given.first.data(), 512);
      for_stretches(given.first, [&](int field, Index /*shift*/, Offset begin, Offset end) {
        const Offset zeros =
            matrix_.may_have_zeros ? std::count(values + begin, values + end, 0.0) : 0;
        block_row[field][slot] += end - begin - zeros;
      });
    }
  }

  UNWEAVE_KERNEL void deal(Index first, Index beyond, std::span<Offset> next) {
    const auto read = matrix_.read;
    for (Index row = first; row < beyond; ++row) {
      Csr* const block_row = &blocks_[rows_[row].field * count_];
      for (const int j : listed_[rows_[row].field])
        next[j] = block_row[j].offsets[rows_[row].local];
      const auto given = read(row);
      for_stretches(given.first, [&](int field, Index shift, Offset begin, Offset end) {
        const Index* from_columns = given.first.data() + begin;
        const double* from_values = given.second.data() + begin;
        Index* columns = block_row[field].columns.data() + next[field];
        double* values = block_row[field].values.data() + next[field];
        Offset kept = 0;
        if (matrix_.may_have_zeros) {
          // A zero is overwritten by the next entry, so none may come last.
          while (end > begin && given.second[end - 1] == 0) --end;
          for (Offset k = 0; k < end - begin; ++k) {
            columns[kept] = from_columns[k] + shift;
            values[kept] = from_values[k];
            kept += from_values[k] != 0 ? 1 : 0;
          }
        } else {
          kept = end - begin;
#pragma omp simd
          for (Offset k = 0; k < kept; ++k) {
            columns[k] = from_columns[k] + shift;
            values[k] = from_values[k];
          }
        }
        next[field] += kept;
      });
    }
  }

  const MatrixRows& matrix_;
  int count_;
  Buffer<Place> columns_;
  Buffer<Place> labelled_rows_;
  const Buffer<Place>& rows_;
  std::vector<std::vector<int>> listed_;  // The block columns of each block row.
  std::vector<Csr> blocks_;
};

}  // namespace

void set_blocks(BlockSystem& system, const MatrixRows& matrix) {
  std::vector<Csr> blocks = BlockSplitter(matrix, system).split();
  const int count = system.field_count();
  for (int k = 0; k < count * count; ++k) {
    system.set_block(system.field(k / count).name, system.field(k % count).name,
                     blocks[k].entries() > 0
                         ? Block(native_backend().from_local(std::move(blocks[k])))
                         : Block());
  }
}

Labels Labels::from_names(std::span<const std::string> name_of_row) {
  Labels labels;
  std::unordered_map<std::string_view, int> numbers;
  for (const std::string& name : name_of_row) {
    const auto [entry, is_new] = numbers.try_emplace(name, static_cast<int>(numbers.size()));
    if (is_new) labels.names.push_back(name);
    labels.of_row.push_back(entry->second);
  }
  return labels;
}

BlockSystem BlockSystem::from_labels(const Csr& matrix, const Labels& labels) {
  const bool has_zeros = validate_and_find_zeros(matrix);
  if (matrix.rows != matrix.cols) {
    throw InputError(
        fmt::format("the matrix is {} x {}; expected a square one", matrix.rows, matrix.cols));
  }
  const std::vector<Index> sizes = count_labels(labels.of_row, labels, matrix.rows, "field");
  std::vector<Field> fields;
  fields.reserve(sizes.size());
  for (const std::string& name : labels.names)
    fields.push_back({.name = name, .size = sizes[fields.size()]});
  BlockSystem system(std::move(fields));
  system.unknowns_ = system.equations_ = rows_by_label(labels.of_row, sizes);
  if (!labels.of_equation.empty()) {
    const std::vector<Index> counts =
        count_labels(labels.of_equation, labels, matrix.rows, "equation");
    if (const auto [size, count] = std::ranges::mismatch(sizes, counts); size != sizes.end()) {
      throw InputError(
          fmt::format("field \"{}\" has {} unknowns and {} equations; expected as many of each",
                      labels.names[size - sizes.begin()], *size, *count));
    }
    system.equations_ = rows_by_label(labels.of_equation, sizes);
    system.has_labelled_equations_ = true;
  }
  const auto read = [&](Index row) {
    return std::pair(matrix.columns_of(row), matrix.values_of(row));
  };
  if (matrix.entries() > 0) set_blocks(system, {matrix.offsets, read, has_zeros});
  return system;
}

Csr BlockSystem::to_csr() const {
  std::vector<MatrixPtr> matrices;  // Transposed where need be, but not scaled.
  Buffer<Offset> lengths(Offset{rows()} + 1, 0);
  for (int k = 0; k < std::ssize(blocks_); ++k) {
    matrices.push_back(blocks_[k] ? blocks_[k].unscaled().matrix() : nullptr);
    if (!blocks_[k]) continue;
    const Csr& local = matrices.back()->local();
    const Index start = start_of(k / field_count());
    for (Index row = 0; row < local.rows; ++row) lengths[start + row + 1] += local.length(row);
  }
  Csr whole = allocate_csr(rows(), std::move(lengths));
  Buffer<Offset> next = whole.offsets;
  for (int k = 0; k < std::ssize(blocks_); ++k) {
    if (!blocks_[k]) continue;
    const Csr& local = matrices[k]->local();
    const Index first_row = start_of(k / field_count());
    const Index first_column = start_of(k % field_count());
    const auto append = [&](Index row) {
      for (Offset l = local.offsets[row]; l < local.offsets[row + 1]; ++l) {
        const Offset place = next[first_row + row]++;
        whole.columns[place] = first_column + local.columns[l];
        whole.values[place] = blocks_[k].scale() * local.values[l];
      }
    };
    parallel_for(local.rows, append, row_cost(local));
  }
  if (is_in_field_order()) return whole;
  Buffer<Index> same(rows());
  std::iota(same.begin(), same.end(), 0);
  return renumber(whole, equations_ ? *equations_ : same, rows(), unknowns_ ? *unknowns_ : same,
                  rows());
}

Labels BlockSystem::labels() const {
  Labels result{field_names(), labels_of_rows(*this, Numbering::unknowns)};
  if (has_labelled_equations_) result.of_equation = labels_of_rows(*this, Numbering::equations);
  std::ranges::move(empty_fields(), std::back_inserter(result.names));
  return result;
}

}  // namespace unweave
