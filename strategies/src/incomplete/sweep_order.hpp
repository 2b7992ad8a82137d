// An elimination order in which threads can factorise and solve side by side. The rows are cut into
// subdomains, and of every entry that joins two of them the later row is set aside. Those
// separator rows come last, cut up again if they are many. No entry is lost: this is only a
// permutation.
//
// Rows keep their given order within a subdomain, except that the last one runs backwards. Two
// subdomains then both end at their separator, as in a twisted factorisation, which is as good as
// the given order and still exact for a tridiagonal matrix.
//
// Dense rows come after all others, on any number of threads, so that none is met by every row.
#pragma once

#include <vector>

#include "unweave/framework/algebra/csr.hpp"
#include "unweave/framework/detail/core/parallel.hpp"

namespace unweave {

/// Consecutive steps of the elimination, which one thread takes.
struct Subdomain {
  Index begin;
  Index end;
  Index phase_begin;  ///< The steps of all the subdomains that run at the same time.
  Index phase_end;

  /// Whether a factor may have an entry between this subdomain and the step. The matrix has no
  /// other, but fill could.
  bool may_reach(Index step) const {
    return (step >= begin && step < end) || step < phase_begin || step >= phase_end;
  }
};

/// Subdomains that no entry joins.
using SweepPhase = std::vector<Subdomain>;

struct SweepOrder {
  Buffer<Index> row_at;   ///< By step.
  Buffer<Index> step_of;  ///< By row.
  std::vector<SweepPhase> phases;
};

/// Calls `body(subdomain)` for those of one phase, in parallel.
template <class Body>
void for_subdomains(const SweepPhase& phase, const Body& body) {
  parallel_tasks(static_cast<int>(phase.size()), [&](int task) { body(phase[task]); });
}

/// An order for at most `threads` threads, from the pattern of `graph`. But for the dense rows, it
/// is the given order if the graph is small or has no small separator, and every row stays behind
/// the earlier rows that `predecessors` lists for it, unless that is null. The given order
/// is `sequence`, or if that is empty the rows' own.
SweepOrder sweep_order(const Csr& graph, int threads, const Csr* predecessors = nullptr,
                       std::span<const Index> sequence = {});

/// The rows in a banded order that ends at the rows `last`, or without any at a far end of the
/// graph. The dense ones come after all.
Buffer<Index> reverse_cuthill_mckee(const Csr& graph, std::span<const Index> last = {});

/// Puts the rows of each subdomain in the order of `sequence`, which lists all rows.
void reorder_subdomains(std::span<const Index> sequence, SweepOrder& order);

/// For each row i, the earlier rows j with |a_ij a_ji| > |a_ii a_jj|. Row i may owe its pivot to
/// them, as a constraint does in a saddle-point matrix.
Csr pivot_predecessors(const Csr& a);

}  // namespace unweave
