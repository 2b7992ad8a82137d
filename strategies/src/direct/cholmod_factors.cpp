#include <cholmod.h>
#include <fmt/format.h>

#include "strategies/src/direct/sparse_factors.hpp"
#include "strategies/src/partition/metis_graph.hpp"
#include "strategies/src/shared_state/metis_lock.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/memory_limit.hpp"

namespace unweave {
namespace {

/// CHOLMOD's settings, and the objects that must be freed through them.
struct CholmodHandle {
  CholmodHandle() {
    cholmod_l_start(&common);
    common.print = 0;
    // The simplicial LDL' would accept an indefinite matrix, and its solve allocates.
    common.supernodal = CHOLMOD_SUPERNODAL;
    common.quick_return_if_not_posdef = 0;  // Which would lose the failing row.
    if (is_metis_as_compiled()) return;
    common.nmethods = 1;
    common.method[0].ordering = CHOLMOD_AMD;
  }
  ~CholmodHandle() {
    for (cholmod_dense** dense : {&solution, &permuted, &scratch}) {
      cholmod_l_free_dense(dense, &common);
    }
    cholmod_l_free_factor(&factor, &common);
    cholmod_l_finish(&common);
  }
  CholmodHandle(const CholmodHandle&) = delete;
  CholmodHandle& operator=(const CholmodHandle&) = delete;

  void check() const {
    if (common.status == CHOLMOD_OUT_OF_MEMORY || common.status == CHOLMOD_TOO_LARGE) {
      throw LimitError("the Cholesky factorisation ran out of memory");
    }
    if (common.status < CHOLMOD_OK) {
      throw Error(fmt::format("CHOLMOD failed with status {}", common.status));
    }
  }

  cholmod_common common{};
  cholmod_factor* factor = nullptr;
  cholmod_dense* solution = nullptr;
  cholmod_dense* permuted = nullptr;
  cholmod_dense* scratch = nullptr;
};

/// CHOLMOD's structures have no const, but it only reads its inputs.
cholmod_sparse cholmod_view(const WidePattern& pattern, const Csr& a) {
  cholmod_sparse view{};
  view.nrow = view.ncol = a.rows;
  view.nzmax = a.entries();
  view.p = const_cast<Offset*>(pattern.offsets.data());
  view.i = const_cast<Offset*>(pattern.columns.data());
  view.x = const_cast<double*>(a.values.data());
  view.stype = 1;
  view.itype = CHOLMOD_LONG;
  view.xtype = CHOLMOD_REAL;
  view.dtype = CHOLMOD_DOUBLE;
  view.sorted = view.packed = 1;
  return view;
}

struct CholeskyAnalysis {
  explicit CholeskyAnalysis(const Csr& a) : pattern(a) {
    cholmod_sparse view = cholmod_view(pattern, a);
    const MetisLock lock;  // CHOLMOD tries METIS if the fill is large.
    symbolic.factor = cholmod_l_analyze(&view, &symbolic.common);
    // It does not see METIS run out of memory, and finds fault with the order that is left.
    if (symbolic.common.status == CHOLMOD_INVALID) symbolic.common.status = CHOLMOD_OUT_OF_MEMORY;
    symbolic.check();
    cholmod_l_free_work(&symbolic.common);
  }

  WidePattern pattern;
  CholmodHandle symbolic;
};

class CholeskyFactors final : public SparseFactors {
 public:
  CholeskyFactors(const Csr& a, const FactorOptions& options,
                  std::shared_ptr<const CholeskyAnalysis> analysis)
      : analysis_(std::move(analysis)) {
    cholmod_factor* symbolic = analysis_->symbolic.factor;
    const double bytes = static_cast<double>(symbolic->xsize + symbolic->maxcsize) * sizeof(double);
    require_room(bytes, options, "the Cholesky factor");
    // CHOLMOD copies the matrix and starts four threads, and OpenMP exits if they get no stacks.
    constexpr double stacks = 40e6;
    require_address_space(bytes + 32.0 * static_cast<double>(a.entries()) + stacks,
                          "the Cholesky factor");
    numeric_.factor = cholmod_l_copy_factor(symbolic, &numeric_.common);
    numeric_.check();
    cholmod_sparse view = cholmod_view(analysis_->pattern, a);
    cholmod_l_factorize(&view, numeric_.factor, &numeric_.common);
    numeric_.check();
    cholmod_l_free_work(&numeric_.common);
    // A solve would allocate this itself, and use it even if that failed.
    numeric_.permuted = cholmod_l_allocate_dense(a.rows, 1, a.rows, CHOLMOD_REAL, &numeric_.common);
    numeric_.check();
  }

  const std::shared_ptr<const CholeskyAnalysis>& analysis() const { return analysis_; }
  bool is_complete() const { return numeric_.factor->minor == numeric_.factor->n; }
  double pivot_ratio() const { return cholmod_l_rcond(numeric_.factor, &numeric_.common); }
  Index failed_row() const {
    return static_cast<const Offset*>(numeric_.factor->Perm)[numeric_.factor->minor];
  }

  void solve(ConstSpan b, Span x) const override {
    cholmod_dense view{};
    view.nrow = view.nzmax = view.d = b.size();
    view.ncol = 1;
    view.x = const_cast<double*>(b.data());
    view.xtype = CHOLMOD_REAL;
    view.dtype = CHOLMOD_DOUBLE;
    cholmod_l_solve2(CHOLMOD_A, numeric_.factor, &view, nullptr, &numeric_.solution, nullptr,
                     &numeric_.permuted, &numeric_.scratch, &numeric_.common);
    numeric_.check();
    copy({static_cast<const double*>(numeric_.solution->x), x.size()}, x);
  }

  void solve_transposed(ConstSpan b, Span x) const override { solve(b, x); }
  Offset entries() const override { return static_cast<Offset>(analysis_->symbolic.common.lnz); }

 private:
  std::shared_ptr<const CholeskyAnalysis> analysis_;
  mutable CholmodHandle numeric_;
};

}  // namespace

Factorised cholmod_factors(const Csr& a, FactorOptions options, const SparseFactors* previous) {
  const auto* earlier = dynamic_cast<const CholeskyFactors*>(previous);
  const bool reusable = earlier != nullptr && earlier->analysis()->pattern.matches(a);
  auto factors = std::make_unique<CholeskyFactors>(
      a, options, reusable ? earlier->analysis() : std::make_shared<const CholeskyAnalysis>(a));
  if (!factors->is_complete()) return {.failed_row = factors->failed_row()};
  if (options.skips_null_pivots && factors->pivot_ratio() < options.null_pivot)
    return {.failed_row = a.rows - 1};
  return {.factors = std::move(factors)};
}

}  // namespace unweave
