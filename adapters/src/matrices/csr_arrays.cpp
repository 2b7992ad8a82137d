#include "unweave/adapters/matrices/csr_arrays.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>

#include <fmt/format.h>

#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/native/balanced_ranges.hpp"
#include "unweave/framework/detail/native/csr_builder.hpp"
#include "unweave/framework/detail/system/matrix_rows.hpp"

namespace unweave {
namespace {

void check_array_shape(const CsrArrays& arrays) {
  if (arrays.base != 0 && arrays.base != 1) {
    throw InputError(fmt::format("the index base is {}; expected 0 or 1", arrays.base));
  }
  constexpr Offset most = std::numeric_limits<Index>::max() - 1;
  if (std::min(arrays.rows, arrays.cols) < 0 || std::max(arrays.rows, arrays.cols) > most) {
    throw InputError(fmt::format("the matrix is {} x {}; expected sizes from 0 to {}", arrays.rows,
                                 arrays.cols, most));
  }
}

template <class Integer>
Buffer<Offset> offsets_from_zero(std::span<const Integer> offsets, const CsrArrays& arrays) {
  if (std::ssize(offsets) != arrays.rows + 1) {
    throw InputError(fmt::format("there are {} row offsets; expected {} for {} rows",
                                 offsets.size(), arrays.rows + 1, arrays.rows));
  }
  if (offsets.front() != arrays.base) {
    throw InputError(fmt::format("the first row offset is {}; expected the index base, {}",
                                 offsets.front(), arrays.base));
  }
  const auto fall = std::is_sorted_until(offsets.begin(), offsets.end());
  if (fall != offsets.end()) {
    throw InputError(fmt::format("row {} starts at {} and ends at {}; expected ascending offsets",
                                 fall - offsets.begin() - 1 + arrays.base, *(fall - 1), *fall));
  }
  Buffer<Offset> result(offsets.size());
  std::transform(offsets.begin(), offsets.end(), result.begin(),
                 [&](Offset offset) { return offset - arrays.base; });
  return result;
}

Buffer<Offset> checked_offsets(const CsrArrays& arrays) {
  check_array_shape(arrays);
  Buffer<Offset> offsets =
      std::visit([&](auto given) { return offsets_from_zero(given, arrays); }, arrays.offsets);
  const Offset columns = std::visit([](auto given) { return std::ssize(given); }, arrays.columns);
  if (std::min(columns, std::ssize(arrays.values)) < offsets.back()) {
    throw InputError(fmt::format("there are {} columns and {} values; the row offsets need {}",
                                 columns, arrays.values.size(), offsets.back()));
  }
  return offsets;
}

/// Checks one row of the arrays at a time, and gives it as a Csr would.
class ArrayRowReader {
 public:
  ArrayRowReader(const CsrArrays& arrays, std::span<const Offset> offsets)
      : arrays_(arrays), offsets_(offsets) {}

  MatrixRows::Row operator()(Index row) {
    ConstSpan values = arrays_.values.subspan(offsets_[row], offsets_[row + 1] - offsets_[row]);
    columns_.resize(values.size());
    std::visit([&](auto given) { take_columns(row, given.subspan(offsets_[row])); },
               arrays_.columns);
    if (std::ranges::adjacent_find(columns_, std::greater_equal()) != columns_.end())
      values = sort_and_sum(values);
    for (std::size_t k = 0; k < values.size(); ++k) {
      if (std::isfinite(values[k])) continue;
      throw InputError(
          fmt::format("entry ({}, {}), counting from 0, is {}; expected a finite value", row,
                      columns_[k], values[k]));
    }
    return {columns_, values};
  }

 private:
  template <class Integer>
  void take_columns(Index row, std::span<const Integer> given) {
    const Offset first = arrays_.base;
    const Offset last = arrays_.cols - 1 + first;
    for (std::size_t k = 0; k < columns_.size(); ++k) {
      if (given[k] < first || given[k] > last) {
        throw InputError(fmt::format("row {} has column {}; expected {} to {}", row + first,
                                     given[k], first, last));
      }
      columns_[k] = static_cast<Index>(given[k] - first);
    }
  }

  ConstSpan sort_and_sum(ConstSpan values) {
    order_.clear();
    for (const Index column : columns_) order_.emplace_back(column, order_.size());
    std::sort(order_.begin(), order_.end());
    columns_.clear();
    sums_.clear();
    for (const auto& [column, k] : order_) {
      if (columns_.empty() || columns_.back() != column) {
        columns_.push_back(column);
        sums_.push_back(0);
      }
      sums_.back() += values[k];
    }
    return sums_;
  }

  const CsrArrays& arrays_;
  std::span<const Offset> offsets_;
  Buffer<Index> columns_;
  std::vector<std::pair<Index, std::size_t>> order_;
  std::vector<double> sums_;
};

}  // namespace

Csr csr_from_arrays(const CsrArrays& arrays) {
  const Buffer<Offset> offsets = checked_offsets(arrays);
  const auto for_rows = [&](const auto& visit) {
    balanced_ranges(offsets, 1, [&](Index begin, Index end) {
      ArrayRowReader read(arrays, offsets);
      for (Index row = begin; row < end; ++row) visit(row, read(row));
    });
  };
  Buffer<Offset> lengths(offsets.size());
  for_rows([&](Index row, const auto& given) { lengths[row + 1] = std::ssize(given.first); });
  Csr matrix = allocate_csr(static_cast<Index>(arrays.cols), std::move(lengths));
  for_rows([&](Index row, const auto& given) {
    std::ranges::copy(given.first, matrix.columns.begin() + matrix.offsets[row]);
    std::ranges::copy(given.second, matrix.values.begin() + matrix.offsets[row]);
  });
  return matrix;
}

BlockSystem system_from_arrays(const CsrArrays& arrays, const Labels& labels) {
  const Buffer<Offset> offsets = checked_offsets(arrays);
  const Csr empty =
      csr_from_triplets(static_cast<Index>(arrays.rows), static_cast<Index>(arrays.cols), {});
  BlockSystem system = BlockSystem::from_labels(empty, labels);
  set_blocks(system, {offsets, ArrayRowReader(arrays, offsets)});
  return system;
}

}  // namespace unweave
