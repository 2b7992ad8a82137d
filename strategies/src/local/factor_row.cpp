#include "strategies/src/local/factor_row.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/format.h>

#include "strategies/src/local/largest.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"

namespace unweave {

DivisionTables::DivisionTables(const Division& division)
    : pivot_(division.pivot),
      links_(division.links),
      longest_(longest_sparse_row(pivot_)),
      weights_(diagonal_of(pivot_)) {
  for (Index j = 0; j < pivot_.rows; ++j) dense_rows_ += pivot_.length(j) > longest_ ? 1 : 0;
  parallel_for(division.pivot.rows, [&](Index j) {
    double size = std::abs(weights_[j]);
    if (size == 0) {
      for (const double value : division.pivot.values_of(j)) size = std::max(size, std::abs(value));
    }
    weights_[j] = size > 0 ? 1 / std::sqrt(size) : 0;
  });
}

const Csr& DivisionTables::transposed_links() const {
  std::call_once(transposed_once_, [&] { transposed_ = transpose(links_); });
  return transposed_;
}

FactorRow::FactorRow(const Division& division, const DivisionTables& tables, Index max_size)
    : division_(division),
      tables_(tables),
      max_size_(max_size),
      system_(division.pivot, division.symmetric),
      reached_(division.pivot.cols),
      rows_reached_(division.links.rows),
      confines_(division.pivot.cols),
      touched_(division.pivot.cols),
      entries_(division.pivot.cols, 0.0) {}

bool FactorRow::start(Index row) {
  row_ = row;
  system_.clear();
  touched_.clear();
  confined_ = false;
  touching_ = 0;
  refused_ = 0;
  residual_ = earlier_residual_ = std::nullopt;
  const Csr& rows = division_.rows;
  double squares = 0;
  for (Offset k = rows.offsets[row]; k < rows.offsets[row + 1]; ++k) {
    const double entry = rows.values[k] * tables_.weights()[rows.columns[k]];
    if (allows(rows.columns[k])) squares += entry * entry;
  }
  norm_ = std::sqrt(squares);
  return norm_ > 0;
}

std::span<const Index> FactorRow::reach(int level) {
  if (level <= 1) return division_.rows.columns_of(row_);
  reached_.clear();
  rows_reached_.clear();
  reached_.add(division_.rows.columns_of(row_));
  std::size_t expanded = 0;
  for (; level > 1 && expanded < reached_.members().size(); --level) {
    const std::span<const Index> frontier = reached_.members().subspan(expanded);
    const std::size_t rows_before = rows_reached_.members().size();
    expanded += frontier.size();
    for (const Index j : frontier) {
      if (tables_.is_dense(j)) continue;
      reached_.add(division_.pivot.columns_of(j));
      if (division_.rank.empty()) rows_reached_.add(tables_.transposed_links().columns_of(j));
    }
    for (const Index row : rows_reached_.members().subspan(rows_before)) {
      reached_.add(division_.links.columns_of(row));
    }
  }
  return reached_.members();
}

void FactorRow::require_in_range(std::span<const Index> indices) const {
  for (const Index index : indices) {
    if (index < 0 || index >= division_.pivot.cols) {
      throw RecipeError(fmt::format("the pattern search chose index {}; expected 0 to {}", index,
                                    division_.pivot.cols - 1));
    }
  }
}

void FactorRow::add(std::span<const Index> indices) {
  require_in_range(indices);
  for (const Index index : indices) {
    if (!allows(index) || system_.contains(index)) continue;
    if (system_.size() == max_size_) {
      ++refused_;
    } else {
      system_.add(index);
      if (residual_) earlier_residual_ = std::exchange(residual_, std::nullopt);
    }
  }
}

void FactorRow::confine_to(std::span<const Index> indices) {
  require_in_range(indices);
  confines_.clear();
  confines_.add(indices);
  confined_ = true;
  residual_.reset();
}

ConstSpan FactorRow::solve() {
  return system_.solve(division_.rows.columns_of(row_), division_.rows.values_of(row_));
}

void FactorRow::evaluate() {
  const auto accumulate = [entries = entries_.data()](const Csr& matrix, Index row, double factor) {
    const Index* columns = matrix.columns.data();
    const double* values = matrix.values.data();
    const Offset end = matrix.offsets[row + 1];
#pragma GCC unroll 4
    for (Offset k = matrix.offsets[row]; k < end; ++k) entries[columns[k]] += factor * values[k];
  };
  const ConstSpan x = solve();
  accumulate(division_.rows, row_, 1);
  for (Index i = 0; i < system_.size(); ++i) accumulate(division_.pivot, indices()[i], -x[i]);
  touched_.add(division_.rows.columns_of(row_));
  for (; touching_ < system_.size(); ++touching_) {
    touched_.add(division_.pivot.columns_of(indices()[touching_]));
  }

  // What rounding leaves of an exact zero would make patterns depend on units.
  constexpr double noise = 1e-10;
  const ConstSpan weights = tables_.weights();
  const double inverse_norm = 1 / norm_;
  double squares = 0;
  candidates_.clear();
  for (const Index j : touched_.members()) {
    const double score = std::abs(std::exchange(entries_[j], 0)) * weights[j] * inverse_norm;
    if (score <= noise || !allows(j)) continue;
    squares += score * score;
    if (!system_.contains(j) && (!confined_ || confines_.contains(j))) {
      candidates_.push_back({j, score});
    }
  }
  residual_ = std::sqrt(squares);
}

double FactorRow::residual() {
  if (!residual_) evaluate();
  return *residual_;
}

std::span<const ScoredIndex> FactorRow::candidates() {
  if (!residual_) evaluate();
  return candidates_;
}

bool FactorRow::add_largest(Index count) {
  const Index before = system_.size();
  const std::span<const ScoredIndex> all = candidates();
  chosen_.assign(all.begin(), all.end());
  // A full pattern still asks, so that the refusal is counted.
  keep_largest(chosen_, std::min(count, std::max(max_size_ - before, 1)));
  for (const ScoredIndex& chosen : chosen_) add({&chosen.index, 1});
  return system_.size() > before;
}

void FactorRow::finish(double drop, RowSink& sink) {
  const ConstSpan x = solve();
  chosen_.clear();
  double squares = 0;
  for (Index i = 0; i < system_.size(); ++i) {
    const double weight = tables_.weights()[indices()[i]];
    chosen_.push_back({indices()[i], weight > 0 ? std::abs(x[i]) / weight : 0});
    squares += chosen_.back().score * chosen_.back().score;
  }
  const double least = drop * std::sqrt(squares);
  std::erase_if(chosen_, [&](ScoredIndex entry) { return entry.score < least; });
  keep_largest(chosen_, system_.size());
  for (const ScoredIndex& kept : chosen_) sink.push(kept.index, x[system_.position(kept.index)]);
}

}  // namespace unweave
