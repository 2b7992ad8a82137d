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

/// Numbers the rows within their fields, and counts them into the fields' sizes.
Buffer<Place> place_rows(const Labels& labels, std::vector<Field>& fields) {
  const auto rows = static_cast<Index>(labels.of_row.size());
  Buffer<Place> places(rows);
  for (Index begin = 0, end = 0; begin < rows; begin = end) {
    const int label = labels.of_row[begin];
    if (label < 0 || label >= std::ssize(fields)) {
      throw InputError(fmt::format("row {} has the label {}; expected 0 to {}", begin, label,
                                   std::ssize(fields) - 1));
    }
    while (end < rows && labels.of_row[end] == label) ++end;
    const Index first = std::exchange(fields[label].size, fields[label].size + end - begin);
    for (Index row = begin; row < end; ++row) places[row] = {label, first + row - begin, end};
  }
  return places;
}

/// Deals a matrix out to its blocks. Columns stay in order, since local numbers ascend with global
/// ones.
class BlockSplitter {
 public:
  BlockSplitter(const MatrixRows& matrix, const Buffer<Place>& places, const BlockSystem& system)
      : matrix_(matrix), places_(places), count_(system.field_count()) {
    std::vector<Buffer<Offset>> lengths;
    lengths.reserve(count_ * count_);
    for (int k = 0; k < count_ * count_; ++k)
      lengths.emplace_back(system.field(k / count_).size + 1);
    balanced_ranges(matrix.offsets, 1,
                    [&](Index begin, Index end) { measure(begin, end, lengths); });
    blocks_.resize(lengths.size());
    for (int k = 0; k < count_ * count_; ++k) {
      blocks_[k] = allocate_csr(system.field(k % count_).size, std::move(lengths[k]));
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
  /// Calls `visit(field, shift, begin, end)` on each stretch of a row whose columns lie in one run.
  template <class Visit>
  void for_stretches(std::span<const Index> columns, const Visit& visit) const {
    const Offset last = std::ssize(columns);
    for (Offset begin = 0, end = 0; begin < last; begin = end) {
      const Place& place = places_[columns[begin]];
      constexpr Offset stride = 8;
      while (end + stride <= last && columns[end + stride - 1] < place.run_end) end += stride;
      while (end < last && columns[end] < place.run_end) ++end;
      visit(place.field, place.local - columns[begin], begin, end);
    }
  }

  UNWEAVE_KERNEL void measure(Index first, Index beyond, std::span<Buffer<Offset>> lengths) const {
    const auto read = matrix_.read;
    for (Index row = first; row < beyond; ++row) {
      const auto block_row = lengths.subspan(places_[row].field * count_, count_);
      const Index slot = places_[row].local + 1;
      for (Buffer<Offset>& block : block_row) block[slot] = 0;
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
      Csr* const block_row = &blocks_[places_[row].field * count_];
      for (int j = 0; j < count_; ++j) next[j] = block_row[j].offsets[places_[row].local];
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
  const Buffer<Place>& places_;
  int count_;
  std::vector<Csr> blocks_;
};

void deal_out(const MatrixRows& matrix, const Buffer<Place>& places, BlockSystem& system) {
  std::vector<Csr> blocks = BlockSplitter(matrix, places, system).split();
  const int count = system.field_count();
  for (int k = 0; k < count * count; ++k) {
    system.set_block(system.field(k / count).name, system.field(k % count).name,
                     blocks[k].entries() > 0
                         ? Block(native_backend().from_local(std::move(blocks[k])))
                         : Block());
  }
}

}  // namespace

void set_blocks(BlockSystem& system, const MatrixRows& matrix) {
  std::vector<Field> counted(system.field_count());
  deal_out(matrix, place_rows(system.labels(), counted), system);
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
  if (std::ssize(labels.of_row) != matrix.rows) {
    throw InputError(fmt::format("there are {} field labels; the matrix has {} rows",
                                 labels.of_row.size(), matrix.rows));
  }
  std::vector<Field> fields;
  fields.reserve(labels.names.size());
  for (const std::string& name : labels.names) fields.push_back({.name = name});
  const Buffer<Place> places = place_rows(labels, fields);
  BlockSystem system(std::move(fields));

  const auto read = [&](Index row) {
    return std::pair(matrix.columns_of(row), matrix.values_of(row));
  };
  if (matrix.entries() > 0) deal_out({matrix.offsets, read, has_zeros}, places, system);
  if (!std::is_sorted(labels.of_row.begin(), labels.of_row.end())) {
    Buffer<Index> permutation(matrix.rows);
    parallel_for(matrix.rows, [&](Index row) {
      permutation[system.start_of(places[row].field) + places[row].local] = row;
    });
    system.permutation_ = std::make_shared<const Buffer<Index>>(std::move(permutation));
  }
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
  if (!permutation_) return whole;
  return renumber(whole, permutation(), rows(), permutation(), rows());
}

Labels BlockSystem::labels() const {
  Labels result{field_names(), std::vector<int>(rows())};
  for (int index = 0; index < field_count(); ++index) {
    for (Index i = start_of(index); i < start_of(index + 1); ++i) {
      result.of_row[permutation_ ? permutation()[i] : i] = index;
    }
  }
  return result;
}

}  // namespace unweave
