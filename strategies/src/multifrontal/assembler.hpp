// Makes each front from the matrix and from what its children have left, and has it eliminated.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstring>
#include <numeric>
#include <utility>

#include "strategies/src/multifrontal/extend_add.hpp"
#include "strategies/src/multifrontal/multifrontal.hpp"
#include "unweave/framework/detail/core/subnormals.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"

namespace unweave::multifrontal {

/// What all threads read of the matrix.
struct Source {
  Source(const Input& given, const AssemblyTree& assembly)
      : input(given), tree(assembly), place_of(given.real.rows) {
    for (Index k = 0; k < input.real.rows; ++k) place_of[tree.nodes.rows[k]] = k;
    if (input.is_symmetric) return;
    transposed = transpose(input.real);
    if (input.imaginary != nullptr) transposed_imaginary = transpose(*input.imaginary);
  }

  const Input& input;
  const AssemblyTree& tree;
  std::vector<Index> place_of;
  Csr transposed;
  Csr transposed_imaginary;
  mutable std::atomic<Offset> delayed_entries = 0;
};

/// Goes through fronts on one thread. Rows and columns are named by their places in the order.
template <class Scalar, class Weight>
class Assembler {
 public:
  explicit Assembler(const Source& source)
      : source_(source),
        tree_(source.tree),
        is_symmetric_(source.input.is_symmetric),
        row_in_front_(source.place_of.size()),
        column_in_front_(is_symmetric_ ? 0 : source.place_of.size()) {}

  /// The fronts that wait for their parents, with the indices of those.
  using Stack = std::vector<std::pair<Index, Front<Scalar>>>;

  /// The children of these fronts must be among them, or on the stack.
  void run(Interval fronts, Stack& stack, Segment<Weight>& segment, PivotCounts& counts) {
    const FlushSubnormals flush;
    const auto keep = [&](const Front<Scalar>& front, const PivotBlock<Scalar>& block) {
      segment.append(front, block);
      allow_interruption();
    };
    const typename Eliminator<Scalar>::Sink sink = keep;
    for (Index index = fronts.begin; index < fronts.end; ++index) {
      const auto is_other = [&](const auto& waiting) { return waiting.first != index; };
      const auto children = std::find_if(stack.rbegin(), stack.rend(), is_other).base();
      Front<Scalar> front = lay_out(index, {children, stack.end()});
      add_own_entries(index, front);
      for (const auto& [parent, child] : std::span(children, stack.end())) add(child, front);
      stack.erase(children, stack.end());
      eliminator_.eliminate(front, sink, counts);
      if (tree_.parents[index] >= 0) {
        stack.emplace_back(tree_.parents[index], std::move(front));
      } else if (front.done < front.size()) {
        counts.add_null(front.size() - front.done, front.rows[front.done]);
      }
    }
  }

 private:
  Interval places_of(Index index) const {
    return {tree_.nodes.starts[tree_.starts[index]], tree_.nodes.starts[tree_.starts[index + 1]]};
  }

  /// Its own pivots come first, since those that were delayed have a better chance after them.
  Front<Scalar> lay_out(Index index, std::span<const typename Stack::value_type> children) {
    const Interval own = places_of(index);
    const auto list = [&](std::vector<Index> Front<Scalar>::*side, std::vector<Index>& positions) {
      places_.resize(own.end - own.begin);
      std::iota(places_.begin(), places_.end(), own.begin);
      for (const auto& [parent, child] : children) {
        places_.insert(places_.end(), (child.*side).begin() + child.done,
                       (child.*side).begin() + child.summed);
      }
      for (const Index node : tree_.borders.columns_of(index)) {
        for (Index k = tree_.nodes.starts[node]; k < tree_.nodes.starts[node + 1]; ++k)
          places_.push_back(k);
      }
      for (Index i = 0; i < std::ssize(places_); ++i) positions[places_[i]] = i;
      return places_;
    };
    Front<Scalar> front{.rows = list(&Front<Scalar>::rows, row_in_front_),
                        .summed = own.end - own.begin};
    if (!is_symmetric_) front.columns = list(&Front<Scalar>::columns, column_in_front_);
    for (const auto& [parent, child] : children) front.summed += child.summed - child.done;
    if (const Offset delayed = front.summed - (own.end - own.begin); delayed > 0) {
      const Offset added = delayed * front.size() * (is_symmetric_ ? 1 : 2);
      const Offset so_far = source_.delayed_entries += added;
      // Only now and then, as the check may ask the system.
      constexpr Offset step = 1 << 16;
      if (so_far / step > (so_far - added) / step) source_.input.grow(static_cast<double>(so_far));
    }
    TiledMatrix<Scalar>& entries = front.entries;
    entries.reshape(front.size(), front.size(), is_symmetric_);
    for_tiles(entries, {0, entries.rows()}, [&](Interval rows) {
      std::memset(static_cast<void*>(entries.row(rows.begin)), 0,
                  (entries.row(rows.end) - entries.row(rows.begin)) * sizeof(Scalar));
    });
    return front;
  }

  /// Calls `put(place, value)` on the entries of a row from place `first` on.
  template <class Put>
  void for_entries(const Csr& real, const Csr* imaginary, Index row, Index first,
                   const Put& put) const {
    for (Offset e = real.offsets[row]; e < real.offsets[row + 1]; ++e) {
      const Index place = source_.place_of[real.columns[e]];
      if (place < first) continue;
      Scalar value = static_cast<RealOf<Scalar>>(real.values[e]);
      if constexpr (is_complex<Scalar>)
        value.imag(static_cast<RealOf<Scalar>>(imaginary->values[e]));
      put(place, value);
    }
  }

  /// Each entry belongs to the earlier of its row and its column.
  void add_own_entries(Index index, Front<Scalar>& front) const {
    const Input& input = source_.input;
    const Interval own = places_of(index);
    for (Index k = own.begin; k < own.end; ++k) {
      const Index row = tree_.nodes.rows[k];
      const auto in_column = [&](Index place, Scalar value) {
        front.entries(row_in_front_[place], k - own.begin) = value;
      };
      if (is_symmetric_) {
        for_entries(input.real, input.imaginary, row, k, in_column);
        continue;
      }
      for_entries(source_.transposed, &source_.transposed_imaginary, row, k + 1, in_column);
      for_entries(input.real, input.imaginary, row, k, [&](Index place, Scalar value) {
        front.entries(k - own.begin, column_in_front_[place]) = value;
      });
    }
  }

  void add(const Front<Scalar>& child, Front<Scalar>& front) {
    places_.resize(2 * child.size());
    Index* const rows = places_.data();
    Index* const columns = rows + child.size();
    for (Index i = child.done; i < child.size(); ++i) {
      rows[i] = row_in_front_[child.rows[i]];
      columns[i] =
          front.entries.tile_rows * (is_symmetric_ ? rows[i] : column_in_front_[child.columns[i]]);
    }
    ExtendAdd<Scalar>(child, rows, columns, front.entries).run();
  }

  const Source& source_;
  const AssemblyTree& tree_;
  bool is_symmetric_;
  Eliminator<Scalar> eliminator_{source_.input.null_pivot};
  std::vector<Index> row_in_front_;
  std::vector<Index> column_in_front_;
  std::vector<Index> places_;  // Scratch.
};

}  // namespace unweave::multifrontal
