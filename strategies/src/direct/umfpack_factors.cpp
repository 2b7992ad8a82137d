// UMFPACK reads columns, so it is given the transpose and asked for transposed solves.
#include <array>

#include <fmt/format.h>
#include <umfpack.h>

#include "strategies/src/direct/sparse_factors.hpp"
#include "strategies/src/partition/metis_graph.hpp"
#include "strategies/src/shared_state/metis_lock.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/core/memory_limit.hpp"

namespace unweave {
namespace {

using UmfpackInfo = std::array<double, UMFPACK_INFO>;

template <void (*Free)(void**)>
struct UmfpackDeleter {
  void operator()(void* object) const { Free(&object); }
};

void check_umfpack(Offset status) {
  // The ordering of a valid pattern fails for no other reason.
  if (status == UMFPACK_ERROR_out_of_memory || status == UMFPACK_ERROR_ordering_failed) {
    throw LimitError("the LU factorisation ran out of memory");
  }
  if (status < UMFPACK_OK) throw Error(fmt::format("UMFPACK failed with status {}", status));
}

struct LuAnalysis {
  explicit LuAnalysis(const Csr& a) : pattern(a) {
    umfpack_dl_defaults(control.data());
    control[UMFPACK_SCALE] = UMFPACK_SCALE_NONE;
    // CHOLMOD's ordering tries METIS if the fill is large.
    control[UMFPACK_ORDERING] =
        is_metis_as_compiled() ? UMFPACK_ORDERING_CHOLMOD : UMFPACK_ORDERING_AMD;
    UmfpackInfo info{};
    void* object = nullptr;
    const MetisLock lock;
    check_umfpack(umfpack_dl_symbolic(a.rows, a.cols, pattern.offsets.data(),
                                      pattern.columns.data(), a.values.data(), &object,
                                      control.data(), info.data()));
    symbolic.reset(object);
    // The general bound allows for any row exchange, and is far too high for diagonal pivots.
    expected_entries = info[UMFPACK_STRATEGY_USED] == UMFPACK_STRATEGY_SYMMETRIC
                           ? info[UMFPACK_SYMMETRIC_LUNZ]
                           : info[UMFPACK_LNZ_ESTIMATE] + info[UMFPACK_UNZ_ESTIMATE];
  }

  WidePattern pattern;
  std::array<double, UMFPACK_CONTROL> control{};
  std::unique_ptr<void, UmfpackDeleter<umfpack_dl_free_symbolic>> symbolic;
  double expected_entries = 0;
};

class LuFactors final : public SparseFactors {
 public:
  LuFactors(const Csr& a, std::shared_ptr<const LuAnalysis> analysis)
      : analysis_(std::move(analysis)),
        values_(a.values),
        index_scratch_(a.rows),
        scratch_(Offset{5} * a.rows) {
    require_memory(analysis_->expected_entries * sizeof(double), "the LU factorisation");
    UmfpackInfo info{};
    void* object = nullptr;
    const Offset status = umfpack_dl_numeric(
        analysis_->pattern.offsets.data(), analysis_->pattern.columns.data(), values_.data(),
        analysis_->symbolic.get(), &object, analysis_->control.data(), info.data());
    numeric_.reset(object);
    check_umfpack(status);
    complete_ = status != UMFPACK_WARNING_singular_matrix;
    entries_ = static_cast<Offset>(info[UMFPACK_LNZ] + info[UMFPACK_UNZ]) - a.rows;
  }

  const std::shared_ptr<const LuAnalysis>& analysis() const { return analysis_; }
  bool is_complete() const { return complete_; }

  Index failed_row() const {
    std::vector<Offset> row_of_step(index_scratch_.size());
    std::vector<double> pivots(index_scratch_.size());
    check_umfpack(umfpack_dl_get_numeric(nullptr, nullptr, nullptr, nullptr, nullptr, nullptr,
                                         nullptr, row_of_step.data(), pivots.data(), nullptr,
                                         nullptr, numeric_.get()));
    const auto zero = std::find(pivots.begin(), pivots.end() - 1, 0.0);
    return row_of_step[zero - pivots.begin()];
  }

  void solve(ConstSpan b, Span x) const override { solve_system(UMFPACK_At, b, x); }
  void solve_transposed(ConstSpan b, Span x) const override { solve_system(UMFPACK_A, b, x); }
  Offset entries() const override { return entries_; }

 private:
  void solve_system(int system, ConstSpan b, Span x) const {
    check_umfpack(umfpack_dl_wsolve(system, analysis_->pattern.offsets.data(),
                                    analysis_->pattern.columns.data(), values_.data(), x.data(),
                                    b.data(), numeric_.get(), analysis_->control.data(), nullptr,
                                    index_scratch_.data(), scratch_.data()));
  }

  std::shared_ptr<const LuAnalysis> analysis_;
  Vector values_;  // For the iterative refinement, which makes up for threshold pivoting.
  std::unique_ptr<void, UmfpackDeleter<umfpack_dl_free_numeric>> numeric_;
  bool complete_ = false;
  Offset entries_ = 0;
  mutable Buffer<Offset> index_scratch_;
  mutable Vector scratch_;
};

}  // namespace

Factorised umfpack_factors(const Csr& a, const SparseFactors* previous) {
  const auto* earlier = dynamic_cast<const LuFactors*>(previous);
  const bool reusable = earlier != nullptr && earlier->analysis()->pattern.matches(a);
  auto factors = std::make_unique<LuFactors>(
      a, reusable ? earlier->analysis() : std::make_shared<const LuAnalysis>(a));
  if (!factors->is_complete()) return {.failed_row = factors->failed_row()};
  return {.factors = std::move(factors)};
}

}  // namespace unweave
