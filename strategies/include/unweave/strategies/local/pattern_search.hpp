// A row x of an explicit factor approximates x P = r, with P the pivot and r a sparse row. On an
// index set J, its pattern, it solves the dense system x[J] P[J,J] = r[J]. A pattern search
// chooses J. Rows are independent, and a column of F is a row of its transpose.
#pragma once

#include <memory>
#include <span>
#include <string_view>

#include "unweave/framework/algebra/csr.hpp"
#include "unweave/framework/options/strategy.hpp"

namespace unweave {

/// An index that could join a pattern. A higher score is better.
struct ScoredIndex {
  Index index;
  double score;
};

/// The pattern of one row, which starts empty. Its dense factorisation is extended when a residual
/// is asked for, and once more at the end. A span lasts until the next call of the same function.
class GrowingPattern {
 public:
  virtual ~GrowingPattern() = default;

  virtual const Csr& pivot() const = 0;

  /// J, in the order added. Adding invalidates it.
  virtual std::span<const Index> indices() const = 0;

  /// The entries of r at level 1, and their neighbours at each further level. Two unknowns are
  /// neighbours if P or any row of the right-hand sides joins them, so a coupling that happens to
  /// be zero, and was not stored, is no gap.
  virtual std::span<const Index> reach(int level) = 0;

  /// Adds those that J lacks and the factor allows.
  virtual void add(std::span<const Index> indices) = 0;

  /// From now on, only these are candidates.
  virtual void confine_to(std::span<const Index> indices) = 0;

  /// |r - x P| / |r|, with entry j divided by sqrt|P[j,j]| so that all have the same units.
  virtual double residual() = 0;

  /// The indices that could join J, each with the magnitude of its entry in that residual.
  virtual std::span<const ScoredIndex> candidates() = 0;

  /// Adds the `count` best candidates, with ties going to the lower index. Returns whether J grew.
  virtual bool add_largest(Index count) = 0;
};

/// Chooses the sparsity pattern of each row of an explicit factor.
class PatternSearch : public Strategy {
 public:
  static constexpr std::string_view kind = "pattern search";

  /// Chooses one row's pattern. Several threads call it at once.
  virtual void grow(GrowingPattern& pattern) const = 0;

  /// How many steps in the pivot's graph a pattern may lie from r. On several processes, what lies
  /// further away and belongs to another is out of sight.
  virtual int depth() const { return 1; }
};

/// A search as the options of an explicit factor hold it.
using PatternSearchPtr = std::shared_ptr<const PatternSearch>;

}  // namespace unweave
