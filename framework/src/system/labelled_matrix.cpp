// Between a block system and one matrix with a label per row.

#include <algorithm>
#include <numeric>
#include <unordered_map>

#include <fmt/core.h>

#include "framework/src/native/balanced_ranges.hpp"
#include "framework/src/native/csr_algebra.hpp"
#include "framework/src/native/csr_builder.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/system/block_system.hpp"

namespace unweave {
namespace {

/// A row's field, and its number within that field.
struct Place {
  int field;
  Index local;
};

/// Numbers the rows within their fields, and counts them into the fields' sizes.
Buffer<Place> place_rows(const Labels& labels, std::vector<Field>& fields) {
  Buffer<Place> places(labels.of_row.size());
  for (std::size_t row = 0; row < places.size(); ++row) {
    const int label = labels.of_row[row];
    if (label < 0 || label >= std::ssize(fields)) {
      throw InputError(fmt::format("row {} has the label {}; expected 0 to {}", row, label,
                                   std::ssize(fields) - 1));
    }
    places[row] = {label, fields[label].size++};
  }
  return places;
}

/// The blocks, row by row. Columns stay in order, since local numbers ascend with global ones.
std::vector<Csr> split_blocks(const Csr& matrix, const Buffer<Place>& places,
                              const BlockSystem& system) {
  const int count = system.field_count();
  // Calls visit(field, begin, end) on each run of a row's entries that lie in one field.
  const auto for_runs = [&](Index row, const auto& visit) {
    const Offset last = matrix.offsets[row + 1];
    for (Offset begin = matrix.offsets[row], end = begin; begin < last; begin = end) {
      const int field = places[matrix.columns[begin]].field;
      while (end < last && places[matrix.columns[end]].field == field) ++end;
      visit(field, begin, end);
    }
  };

  std::vector<Buffer<Offset>> lengths(count * count);
  for (int k = 0; k < count * count; ++k) lengths[k].assign(system.field(k / count).size + 1, 0);
  balanced_ranges(matrix.offsets, 1, [&](Index first, Index beyond) {
    for (Index row = first; row < beyond; ++row) {
      for_runs(row, [&](int field, Offset begin, Offset end) {
        lengths[places[row].field * count + field][places[row].local + 1] +=
            std::count_if(matrix.values.begin() + begin, matrix.values.begin() + end,
                          [](double value) { return value != 0; });
      });
    }
  });

  std::vector<Csr> blocks;
  blocks.reserve(lengths.size());
  for (int k = 0; k < count * count; ++k) {
    blocks.push_back(allocate_csr(system.field(k % count).size, std::move(lengths[k])));
  }
  balanced_ranges(matrix.offsets, 1, [&](Index first, Index beyond) {
    std::vector<Offset> next(count);
    for (Index row = first; row < beyond; ++row) {
      Csr* const block_row = &blocks[places[row].field * count];
      for (int j = 0; j < count; ++j) next[j] = block_row[j].offsets[places[row].local];
      for_runs(row, [&](int field, Offset begin, Offset end) {
        Csr& block = block_row[field];
        Offset place = next[field];
        for (Offset k = begin; k < end; ++k) {
          if (matrix.values[k] == 0) continue;
          block.columns[place] = places[matrix.columns[k]].local;
          block.values[place++] = matrix.values[k];
        }
        next[field] = place;
      });
    }
  });
  return blocks;
}

}  // namespace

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
  validate(matrix);
  if (matrix.rows != matrix.cols) {
    throw InputError(
        fmt::format("the matrix is {} x {}; expected a square one", matrix.rows, matrix.cols));
  }
  if (std::ssize(labels.of_row) != matrix.rows) {
    throw InputError(fmt::format("there are {} field labels; the matrix has {} rows",
                                 labels.of_row.size(), matrix.rows));
  }
  std::vector<Field> fields;
  for (const std::string& name : labels.names) fields.push_back({.name = name});
  const Buffer<Place> places = place_rows(labels, fields);
  BlockSystem system(std::move(fields));

  std::vector<Csr> blocks = split_blocks(matrix, places, system);
  for (std::size_t k = 0; k < blocks.size(); ++k) {
    if (blocks[k].entries() > 0)
      system.blocks_[k] = native_backend().from_local(std::move(blocks[k]));
  }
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
