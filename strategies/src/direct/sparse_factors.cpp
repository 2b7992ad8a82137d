#include "strategies/src/direct/sparse_factors.hpp"

#include "unweave/framework/detail/algebra/panel.hpp"
#include "unweave/framework/detail/core/parallel.hpp"

namespace unweave {
namespace {

template <class Scalar>
class FactorsOf final : public SparseFactors {
 public:
  FactorsOf(const multifrontal::Input& input, const multifrontal::AssemblyTree& tree,
            Embedding equations, Embedding unknowns)
      : factors_(multifrontal::factorise<Scalar>(input, tree)),
        equations_(std::move(equations)),
        unknowns_(std::move(unknowns)),
        work_(Offset{3} * parts * factors_.work_rows()) {}

  void solve(bool transposed, ConstSpan b, Span x) const override {
    const Embedding& in = transposed ? unknowns_ : equations_;
    const Embedding& out = transposed ? equations_ : unknowns_;
    // The transpose of the real form stands for the conjugate transpose.
    const auto sign = [=](Index k) { return transposed && k % parts == 1 ? -1 : 1; };
    const auto size = static_cast<Index>(in.rows.size());
    parallel_for(size, [&](Index k) { work_[k] = sign(k) * in.factors[k] * b[in.rows[k]]; });
    using Row = std::conditional_t<parts == 2, std::complex<double>, double>;
    const auto* solution = reinterpret_cast<const double*>(
        substitute(transposed, reinterpret_cast<Row*>(work_.data())));
    parallel_for(size, [&](Index k) { x[out.rows[k]] = sign(k) * out.factors[k] * solution[k]; });
  }

  bool solve_panel(double alpha, ConstSpan b, bool adds, Span x) const override {
    if constexpr (parts == 1) {
      panel_work_.resize(work_.size());
      const auto size = static_cast<Index>(equations_.rows.size());
      parallel_for(size, [&](Index k) {
        PanelRow row{};
        row.subtract(-equations_.factors[k], &b[Offset{equations_.rows[k]} * panel_width]);
        panel_work_[k] = row;
      });
      const PanelRow* solution = substitute(false, panel_work_.data());
      parallel_for(size, [&](Index k) {
        (alpha * unknowns_.factors[k] * solution[k])
            .put(adds, &x[Offset{unknowns_.rows[k]} * panel_width]);
      });
    }
    return parts == 1;
  }

  Offset entries() const override { return parts * factors_.entries(); }

  multifrontal::PivotCounts counts() const override {
    multifrontal::PivotCounts counts = factors_.counts();
    counts.null_row = equations_.rows[parts * counts.null_row];
    return counts;
  }

 private:
  static constexpr Index parts = multifrontal::is_complex<Scalar> ? 2 : 1;

  /// `work` starts with the right-hand side. Returns where the solution starts.
  template <class Row>
  const Row* substitute(bool transposed, Row* work) const {
    const Offset stride = factors_.work_rows();
    factors_.solve(transposed, work, work + stride, work + 2 * stride);
    return work + stride;
  }

  multifrontal::FrontalFactors<Scalar> factors_;
  Embedding equations_;
  Embedding unknowns_;
  mutable Vector work_;
  mutable Buffer<PanelRow> panel_work_;
};

}  // namespace

std::unique_ptr<SparseFactors> sparse_factors(const multifrontal::Input& input,
                                              const multifrontal::AssemblyTree& tree,
                                              bool is_single, Embedding equations,
                                              Embedding unknowns) {
  const auto in = [&]<class Scalar>(Scalar /*type*/) -> std::unique_ptr<SparseFactors> {
    return std::make_unique<FactorsOf<Scalar>>(input, tree, std::move(equations),
                                               std::move(unknowns));
  };
  if (input.imaginary == nullptr) return is_single ? in(float()) : in(double());
  return is_single ? in(std::complex<float>()) : in(std::complex<double>());
}

}  // namespace unweave
