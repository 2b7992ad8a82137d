// Threaded construction of a matrix whose row lengths are not known beforehand.
#pragma once

#include <algorithm>
#include <vector>

#include "unweave/framework/algebra/csr.hpp"
#include "unweave/framework/detail/core/parallel.hpp"

namespace unweave {

/// A matrix with room for its entries, given each row's length in `lengths[row + 1]`.
Csr allocate_csr(Index cols, Buffer<Offset> lengths);

/// Receives the entries of a row, in ascending columns.
struct RowSink {
  std::vector<Index> columns;
  std::vector<double> values;

  void push(Index column, double value) {
    columns.push_back(column);
    values.push_back(value);
  }

  void clear() {
    columns.clear();
    values.clear();
  }
};

/// Sums the contributions to one sparse row, which come in any order.
class RowAccumulator {
 public:
  explicit RowAccumulator(Index cols) : sums_(cols, 0.0), seen_(cols, 0), touched_(cols + 1) {}

  void add(Index column, double value) {
    // Without a branch, which would be mispredicted at every new column.
    touched_[count_] = column;
    count_ += 1 - seen_[column];
    seen_[column] = 1;
    sums_[column] += value;
  }

  void add_row(double factor, const Csr& a, Index row) {
    for (Offset k = a.offsets[row], end = a.offsets[row + 1]; k < end; ++k)
      add(a.columns[k], factor * a.values[k]);
  }

  /// Calls `visit(column, sum)` in no particular order, and starts a new row.
  template <class Visit>
  void drain(const Visit& visit) {
    for (const Index column : std::span(touched_).first(count_)) {
      visit(column, sums_[column]);
      sums_[column] = 0;
      seen_[column] = 0;
    }
    count_ = 0;
  }

  /// Hands the row to `sink`, and starts a new one.
  void flush(RowSink& sink) {
    std::sort(touched_.begin(), touched_.begin() + count_);
    drain([&](Index column, double sum) { sink.push(column, sum); });
  }

 private:
  Vector sums_;
  Buffer<std::int16_t> seen_;  // Not a char, whose stores could alias the other members.
  Buffer<Index> touched_;
  Offset count_ = 0;
};

/// The entries of a chunk of rows, until the place of every row is known.
struct RowChunk {
  Buffer<Index> columns;
  Vector values;
};

/// Builds a matrix row by row. Each thread calls `make_writer()` once, and then
/// `writer(row, sink)` for its rows. The result does not depend on the number of threads.
template <class MakeWriter>
Csr build_csr(Index rows, Index cols, const MakeWriter& make_writer) {
  // Chunks of a large matrix are large enough for huge pages.
  const Index chunk = std::clamp(rows / (8 * thread_count()), 16, 32768);
  std::vector<RowChunk> pieces(rows / chunk + 1);
  Buffer<Offset> lengths(Offset{rows} + 1);
  parallel_chunks(rows, chunk, [&] {
    return [&, writer = make_writer(), sink = RowSink{}](Index begin, Index end) mutable {
      sink.clear();
      for (Index row = begin; row < end; ++row) {
        const auto before = sink.columns.size();
        writer(row, sink);
        lengths[row + 1] = static_cast<Offset>(sink.columns.size() - before);
      }
      pieces[begin / chunk] = {Buffer<Index>(sink.columns.begin(), sink.columns.end()),
                               Vector(sink.values.begin(), sink.values.end())};
    };
  });
  Csr result = allocate_csr(cols, std::move(lengths));
  parallel_for(
      static_cast<Index>(pieces.size()),
      [&](Index index) {
        const RowChunk piece = std::move(pieces[index]);
        const Offset start = result.offsets[index * chunk];
        std::copy(piece.columns.begin(), piece.columns.end(), result.columns.begin() + start);
        std::copy(piece.values.begin(), piece.values.end(), result.values.begin() + start);
      },
      chunk);
  return result;
}

/// The matrix of `map(row, column, value)` on the pattern of A, without the zeros.
template <class Map>
Csr mapped_entries(const Csr& a, const Map& map) {
  return build_csr(a.rows, a.cols, [&] {
    return [&](Index row, RowSink& sink) {
      for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k) {
        if (const double value = map(row, a.columns[k], a.values[k]); value != 0)
          sink.push(a.columns[k], value);
      }
    };
  });
}

}  // namespace unweave
