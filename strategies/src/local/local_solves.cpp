#include "unweave/strategies/local/local_solves.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>

#include <fmt/format.h>

#include "strategies/src/local/largest.hpp"
#include "strategies/src/local/local_system.hpp"
#include "strategies/src/reduction/facing_couplings.hpp"
#include "unweave/framework/detail/native/csr_builder.hpp"

namespace unweave {
namespace {

/// One thread's work on lower inv(P) upper. Both couplings are given with a row for each k.
class LocalTermWorker {
 public:
  LocalTermWorker(const Csr& pivot, const Csr& lower, const Csr& upper, Index max_size)
      : pivot_(pivot), lower_(lower), upper_(upper), max_size_(max_size) {}

  /// Writes the diagonal block on [begin, end) by rows. Returns whether J had to be cut.
  bool compute(Index begin, Index end, double* block) {
    system_.clear();
    for (Index k = begin; k < end; ++k) {
      for (const Index j : lower_.columns_of(k)) system_.add(j);
      if (&upper_ == &lower_) continue;
      for (const Index j : upper_.columns_of(k)) system_.add(j);
    }
    const bool cut = system_.size() > max_size_;
    if (cut) keep_strongest(begin, end);
    for (Index row = begin; row < end; ++row) {
      const ConstSpan x = system_.solve(lower_.columns_of(row), lower_.values_of(row));
      for (Index column = begin; column < end; ++column) {
        double sum = 0;
        for (Offset k = upper_.offsets[column]; k < upper_.offsets[column + 1]; ++k) {
          const Index j = upper_.columns[k];
          sum += (system_.contains(j) ? x[system_.position(j)] : by_diagonal(row, j)) *
                 upper_.values[k];
        }
        *block++ = sum;
      }
    }
    return cut;
  }

 private:
  /// Entry (row, j) of lower inv(diag P).
  double by_diagonal(Index row, Index j) const {
    const double diagonal = pivot_.at(j, j);
    return diagonal != 0 ? lower_.at(row, j) / diagonal : 0;
  }

  void keep_strongest(Index begin, Index end) {
    candidates_.clear();
    for (const Index j : system_.pattern()) {
      double score = 0;
      for (Index k = begin; k < end; ++k) score += std::abs(by_diagonal(k, j) * upper_.at(k, j));
      candidates_.push_back({j, score});
    }
    keep_largest(candidates_, max_size_);
    system_.clear();
    for (const ScoredIndex& kept : candidates_) system_.add(kept.index);
  }

  const Csr& pivot_;
  const Csr& lower_;
  const Csr& upper_;
  Index max_size_;
  LocalSystem system_{pivot_, false};
  std::vector<ScoredIndex> candidates_;
};

/// A matrix with full diagonal blocks of `width` rows, the last perhaps fewer, and no values yet.
Csr full_diagonal_blocks(Index size, Index width) {
  Buffer<Offset> lengths(Offset{size} + 1);
  parallel_for(size,
               [&](Index row) { lengths[row + 1] = std::min(width, size - row / width * width); });
  Csr result = allocate_csr(size, std::move(lengths));
  parallel_for(size, [&](Index row) {
    for (Index k = 0; k < result.length(row); ++k) {
      result.columns[result.offsets[row] + k] = row / width * width + k;
    }
  });
  return result;
}

class LocalSolves final : public Configured<SchurUpdate, LocalSolvesOptions> {
 public:
  using Configured::Configured;

  SchurNeeds needs() const override { return {.off_diagonal = false}; }

  Block term(const Elimination& elimination, Notes& notes) const override {
    const Backend& backend = *elimination.pivot.backend;
    const FacingCouplings couplings(elimination, elimination.pivot.matrix);
    const Index size = elimination.lower.rows();
    const Index width = options().columns;
    Csr blocks = full_diagonal_blocks(size, width);
    std::atomic<Index> cut = 0;
    constexpr Index systems_per_chunk = 128;
    parallel_chunks(size, systems_per_chunk * width, [&] {
      return [&, worker = LocalTermWorker(couplings.around().pivot(), couplings.lower(),
                                          couplings.upper(), options().max_size)](
                 Index begin, Index end) mutable {
        for (Index k = begin; k < end; k += width) {
          if (worker.compute(k, std::min(k + width, end), &blocks.values[blocks.offsets[k]])) ++cut;
        }
      };
    });
    if (cut > 0) {
      notes.push_back(fmt::format(
          "{} local systems were cut to max_size = {} unknowns; the pivot's diagonal did the rest",
          cut.load(), options().max_size));
    }
    return Block(backend.from_local(std::move(blocks)))
        .scaled(-elimination.lower.scale() * elimination.upper.scale());
  }
};

}  // namespace

void LocalSolvesOptions::declare(OptionList& list) {
  list.integer("columns", columns, {1, 1024}, "Consecutive columns that share one local system.");
  list.integer("max_size", max_size, {1, 4096}, "The most unknowns in one local system.");
}

SchurUpdatePtr local_solves(LocalSolvesOptions options) {
  return std::make_shared<LocalSolves>(options);
}

}  // namespace unweave
