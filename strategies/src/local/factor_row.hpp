#pragma once

#include <mutex>
#include <optional>
#include <span>
#include <vector>

#include "strategies/src/local/index_set.hpp"
#include "strategies/src/local/local_system.hpp"
#include "unweave/framework/detail/native/csr_builder.hpp"
#include "unweave/strategies/local/pattern_search.hpp"

namespace unweave {

/// The equations X P = R for a sparse X.
struct Division {
  const Csr& pivot;
  const Csr& rows;
  bool symmetric = false;  ///< Whether P is known to be.

  /// If not empty, R is P itself, and X[i,j] is allowed only where rank[j] < rank[i].
  std::span<const int> rank;

  /// Null, or a matrix whose pattern X takes in place of a search.
  const Csr* kept = nullptr;
  /// The rows that make neighbours of their columns: R, with the rows of other processes.
  const Csr& links = rows;
};

/// What the threads that work on one division share.
class DivisionTables {
 public:
  explicit DivisionTables(const Division& division);

  /// 1 / sqrt|P[j,j]|, with the largest entry of the row standing in for a zero.
  ConstSpan weights() const { return weights_; }

  /// Whether the pivot's row is dense. No pattern takes it in, or each would have to pass over it.
  bool is_dense(Index j) const { return dense_rows_ > 0 && pivot_.length(j) > longest_; }
  Index dense_rows() const { return dense_rows_; }

  /// The transpose of the links, which only a static pattern above level 1 reads.
  const Csr& transposed_links() const;

 private:
  const Csr& pivot_;
  const Csr& links_;
  Offset longest_;
  Index dense_rows_ = 0;
  Vector weights_;
  mutable std::once_flag transposed_once_;
  mutable Csr transposed_;
};

/// One thread's scratch for the rows of a division, one after the other.
class FactorRow final : public GrowingPattern {
 public:
  FactorRow(const Division& division, const DivisionTables& tables, Index max_size);

  /// Moves to a row, with an empty pattern. Returns false if its solution is zero.
  bool start(Index row);

  /// Solves, and writes the entries that are at least `drop` times the row's norm.
  void finish(double drop, RowSink& sink);

  /// How many indices were turned away because the pattern had reached its largest size.
  Offset refused() const { return refused_; }

  /// The residual before the pattern last grew, if the search asked for it.
  std::optional<double> earlier_residual() const { return earlier_residual_; }

  const Csr& pivot() const override { return division_.pivot; }
  std::span<const Index> indices() const override { return system_.pattern(); }
  std::span<const Index> reach(int level) override;
  void add(std::span<const Index> indices) override;
  void confine_to(std::span<const Index> indices) override;
  double residual() override;
  std::span<const ScoredIndex> candidates() override;
  bool add_largest(Index count) override;

 private:
  bool allows(Index index) const {
    return (division_.rank.empty() || division_.rank[index] < division_.rank[row_]) &&
           !tables_.is_dense(index);
  }
  void require_in_range(std::span<const Index> indices) const;
  ConstSpan solve();
  void evaluate();

  const Division& division_;
  const DivisionTables& tables_;
  Index max_size_;
  LocalSystem system_;
  IndexSet reached_;
  IndexSet rows_reached_;
  IndexSet confines_;
  IndexSet touched_;  // Where the residual may be other than zero.
  Vector entries_;    // Of the residual, and zero between evaluations.
  std::vector<ScoredIndex> candidates_;
  std::vector<ScoredIndex> chosen_;

  Index row_ = 0;
  double norm_ = 0;  // Of the right-hand side.
  bool confined_ = false;
  Index touching_ = 0;  // How many of the pattern's rows `touched_` covers.
  Offset refused_ = 0;
  std::optional<double> residual_;
  std::optional<double> earlier_residual_;
};

}  // namespace unweave
