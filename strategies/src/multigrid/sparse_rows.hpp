// Sparse rows that stay where a thread first wrote them. Unlike CSR they need no counting pass and
// no final copy, which is most of what building a level would otherwise cost.
#pragma once

#include <algorithm>
#include <atomic>
#include <mutex>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

#include "unweave/framework/detail/core/parallel.hpp"

namespace unweave::multigrid {

/// Within a row, the entries are in no particular order.
template <class Entry>
class SparseRows {
 public:
  class Writer;

  SparseRows() = default;
  explicit SparseRows(Index rows) : starts_(rows), lengths_(rows) {}
  SparseRows(SparseRows&&) noexcept = default;
  SparseRows& operator=(SparseRows&&) noexcept = default;
  ~SparseRows() = default;

  Index rows() const { return static_cast<Index>(starts_.size()); }
  Offset entries() const { return entries_; }

  /// The mean length of a row, at least 1.
  Offset row_cost() const { return entries_ / (Offset{rows()} + 1) + 1; }

  std::span<const Entry> operator[](Index row) const { return {starts_[row].entry, lengths_[row]}; }
  std::span<Entry> operator[](Index row) { return {starts_[row].entry, lengths_[row]}; }

 private:
  struct Start {
    Entry* entry;
  };

  Buffer<Start> starts_;
  Buffer<std::uint32_t> lengths_;
  std::vector<Buffer<Entry>> slabs_;
  Offset entries_ = 0;
};

/// One thread's means of writing rows. Every row must be written once, by some writer.
template <class Entry>
class SparseRows<Entry>::Writer {
 public:
  /// `expected` is a guess of the entries to come.
  Writer(SparseRows& target, Offset expected)
      : target_(target), slab_size_(std::min(expected, largest_slab)) {}

  /// Room for a row of up to `most` entries.
  Entry* open(Offset most) {
    if (next_ == nullptr || end_ - next_ < most) {
      Buffer<Entry>& slab = slabs_.emplace_back(std::max(most + 1, slab_size_));
      next_ = slab.data();
      end_ = next_ + slab.size();
    }
    return next_;
  }

  /// Makes the first `length` entries of that room the given row.
  void close(Index row, Offset length) {
    target_.starts_[row].entry = next_;
    target_.lengths_[row] = static_cast<std::uint32_t>(length);
    next_ += length;
    entries_ += length;
  }

  /// Hands the storage over to the rows.
  void finish() {
    static std::mutex handing_over;
    const std::scoped_lock lock(handing_over);
    for (Buffer<Entry>& slab : slabs_) target_.slabs_.push_back(std::move(slab));
    target_.entries_ += entries_;
  }

 private:
  // Small enough to waste little, and to fit where other arrays have been.
  static constexpr Offset largest_slab = ((1 << 20) - 4096) / sizeof(Entry);

  SparseRows& target_;
  Offset slab_size_;
  std::vector<Buffer<Entry>> slabs_;
  Entry* next_ = nullptr;
  Entry* end_ = nullptr;
  Offset entries_ = 0;
};

/// Each thread calls `make_worker()` once, and then `worker(row, writer)` for its rows. A row costs
/// about `cost` operations, and has about `length` entries.
template <class Entry, class MakeWorker>
SparseRows<Entry> build_rows(Index rows, Offset length, Offset cost,
                             const MakeWorker& make_worker) {
  SparseRows<Entry> result(rows);
  const int parts = threads_for(rows * cost);
  const Offset chunk = rows / (16 * parts) + 1;
  std::atomic<Offset> next = 0;
  parallel_tasks(parts, [&](int /*part*/) {
    typename SparseRows<Entry>::Writer writer(result, rows * length / parts);
    auto worker = make_worker();
    for (Offset begin = next.fetch_add(chunk); begin < rows; begin = next.fetch_add(chunk)) {
      const auto end = static_cast<Index>(std::min<Offset>(begin + chunk, rows));
      for (auto row = static_cast<Index>(begin); row < end; ++row) worker(row, writer);
    }
    writer.finish();
  });
  return result;
}

/// The column of an entry, which in a graph is all there is to it.
template <class Entry>
auto& column_of(Entry& entry) {
  if constexpr (std::is_integral_v<Entry>) {
    return entry;
  } else {
    return entry.column;
  }
}

/// The transpose of rows that have `cols` columns. Its own columns ascend.
template <class Entry>
SparseRows<Entry> transposed(const SparseRows<Entry>& a, Index cols) {
  // Each part counts all the columns, so more parts than this would outweigh the result.
  const auto parts = static_cast<int>(
      std::min<Offset>(threads_for(a.entries()), 2 * (a.entries() / (Offset{cols} + 1) + 1)));
  std::vector<Buffer<Index>> cursors(parts);
  const auto for_entries_of = [&](int part, const auto& visit) {
    const Index end = range_start(a.rows(), parts, part + 1);
    for (Index row = range_start(a.rows(), parts, part); row < end; ++row) {
      for (const Entry& entry : a[row]) visit(row, entry, cursors[part][column_of(entry)]);
    }
  };
  parallel_tasks(parts, [&](int part) {
    cursors[part].assign(cols, 0);
    for_entries_of(part, [](Index /*row*/, const Entry& /*entry*/, Index& count) { ++count; });
  });
  const Offset mean_length = a.entries() / (Offset{cols} + 1) + 1;
  SparseRows<Entry> result = build_rows<Entry>(cols, mean_length, parts, [&] {
    return [&](Index column, auto& writer) {
      Index length = 0;
      for (Buffer<Index>& cursor : cursors) length += std::exchange(cursor[column], length);
      writer.open(length);
      writer.close(column, length);
    };
  });
  parallel_tasks(parts, [&](int part) {
    for_entries_of(part, [&](Index row, const Entry& entry, Index& cursor) {
      Entry& moved = result[column_of(entry)][cursor++];
      moved = entry;
      column_of(moved) = row;
    });
  });
  return result;
}

using Graph = SparseRows<Index>;

template <class Layout>
using Weights = SparseRows<typename Layout::Entry>;

}  // namespace unweave::multigrid
