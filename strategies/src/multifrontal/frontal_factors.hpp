// The factors L, D and U as the fronts leave them, and substitution with them.
//
// Most fronts are small, so the layout spares the loops their remainders. A front's rows are padded
// to quads of four, and its pivots are taken a quad at a time. For each quad of rows from its own
// on, such a group of pivots stores four entries of each of its columns of L, or rows of U.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "strategies/src/multifrontal/front.hpp"

namespace unweave::multifrontal {

inline constexpr Index quad = 4;

/// The factors of a subtree of fronts, or of those above all such. `Weight` is their entries' type.
template <class Weight>
class Segment {
 public:
  /// With room for about this many entries in each factor.
  Segment(bool is_symmetric, double entries);
  Segment(Segment&&) noexcept = default;
  Segment& operator=(Segment&&) noexcept = default;
  ~Segment() = default;

  template <class Scalar>
  void append(const Front<Scalar>& front, const PivotBlock<Scalar>& block);

  /// Notes the rows and columns that a subtree's last front leaves to its parent.
  template <class Scalar>
  void share(const Front<Scalar>& root) {
    factors_[0].shared.assign(root.rows.begin() + root.done, root.rows.end());
    if (!is_symmetric_)
      factors_[1].shared.assign(root.columns.begin() + root.done, root.columns.end());
  }

  /// Turns places into rows of the work vectors. It keeps its own copies of those that it shares,
  /// from row `first_copy` on, and returns the row after them. `scratch` is a copy of `row_at`.
  Index address(std::span<const Index> row_at, Index first_copy, std::span<Index> scratch);

  /// b = inv(D) inv(L) b, or the same with U'. What is due to shared rows waits for `hand_up`.
  template <class Row>
  void forward(bool transposed, Row* b, Row* scratch) const;
  template <class Row>
  void hand_up(bool transposed, Row* b) const;

  /// x = inv(U) b, or inv(L') b, once the shared rows are known. Its own must be zero.
  template <class Row>
  void backward(bool transposed, const Row* b, Row* x, Row* scratch) const;

  Offset entries() const { return entries_; }
  Index largest_front() const { return largest_front_; }

 private:
  struct Shape {
    Index quads;
    Index pivots;

    Offset weights() const {
      const Offset whole = pivots / quad;
      return quad * (quad * whole * (2 * quads - whole + 1) / 2 + pivots % quad * (quads - whole));
    }
  };

  /// L with the fronts' rows, or U' with their columns.
  struct Factor {
    std::vector<Buffer<RealOf<Weight>>> chunks;
    std::span<Weight> room;  // In the last of them.
    std::vector<const Weight*> weights;
    std::vector<Index> rows;
    std::vector<Index> shared;
  };

  /// A block of inv(D) with two rows.
  struct Pair {
    std::array<Offset, 2> at;  // In `Factor::rows`.
    std::array<Weight, 2> diagonal;
    Weight coupling;
  };

  const Factor& factor(bool is_upper) const { return factors_[is_upper && !is_symmetric_ ? 1 : 0]; }
  Weight* take_room(Factor& factor, Offset count);

  bool is_symmetric_;
  Offset expected_entries_;
  Offset entries_ = 0;
  Index largest_front_ = 0;
  Index first_copy_ = 0;  // That row stands for the padding.
  std::vector<Shape> shapes_;
  std::array<Factor, 2> factors_;
  std::vector<Weight> inverses_;  // Of the pivots, and 1 in a pair.
  std::vector<Pair> pairs_;
};

template <class Weight>
class FrontalFactors {
 public:
  FrontalFactors() = default;

  /// The last segment is above the others, which are independent. `row_at` has each place's row.
  FrontalFactors(std::vector<Segment<Weight>> segments, std::span<const Index> row_at,
                 PivotCounts counts);

  /// x = inv(A) b or inv(A') b, which overwrites b. All three arrays have `work_rows`. A `Row` is a
  /// number, or one row of several real vectors. An unknown that had no pivot is zero.
  template <class Row>
  void solve(bool transposed, Row* b, Row* x, Row* scratch) const;

  Index work_rows() const { return work_rows_; }
  Offset entries() const;
  const PivotCounts& counts() const { return counts_; }

 private:
  std::vector<Segment<Weight>> segments_;
  std::vector<Index> scratch_starts_;
  Index rows_ = 0;
  Index work_rows_ = 0;
  PivotCounts counts_;
};

}  // namespace unweave::multifrontal
