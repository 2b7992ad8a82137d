#include "adapters/bindings/python/src/callbacks.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "unweave/framework/core/error.hpp"
#include "unweave/framework/strategy/inner_solver.hpp"
#include "unweave/strategies/registry.hpp"

namespace unweave::python {
namespace {

/// It keeps no scratch, so solvers on several threads may share it.
class PythonOperator final : public Operator {
 public:
  PythonOperator(Index rows, Index cols, nb::object function, bool linear, bool symmetric)
      : Operator(rows, cols),
        function_(std::move(function)),
        linear_(linear),
        symmetric_(symmetric) {}

  ~PythonOperator() override {
    const nb::gil_scoped_acquire gil;
    function_.reset();
  }

  void prepare() const override {}
  bool is_symmetric() const override { return symmetric_; }
  Linearity linearity() const override { return linear_ ? Linearity::exact : Linearity::none; }

 private:
  void do_apply(ConstSpan x, Span y) const override {
    std::fill(y.begin(), y.end(), 0.0);
    do_apply_add(1, x, y);
  }

  void do_apply_add(double alpha, ConstSpan x, Span y) const override {
    const nb::gil_scoped_acquire gil;
    const auto image = nb::cast<ArrayOf<const double>>(function_(copy_for_python(x)));
    if (image.size() != y.size()) {
      throw InputError(
          fmt::format("a Python function returned {} values; expected {}", image.size(), y.size()));
    }
    for (std::size_t i = 0; i < y.size(); ++i) y[i] += alpha * image(i);
  }

  nb::object function_;
  bool linear_;
  bool symmetric_;
};

struct PythonInnerOptions {
  static constexpr std::string_view type = "python";
  int serial = 0;

  void declare(OptionList& list) { list.integer("serial", serial, {0}, "Which InnerSolver."); }
};

class PythonInner final : public Configured<InnerSolver, PythonInnerOptions> {
 public:
  using Configured::Configured;

  OperatorPtr build(const Pivot& pivot, const Operator* /*previous*/,
                    Notes& /*notes*/) const override {
    const Csr& matrix = pivot.matrix->local();
    const nb::gil_scoped_acquire gil;
    const nb::object build_inverse = nb::module_::import_("unweave._inner").attr("build_inverse");
    const nb::object built = build_inverse(
        options().serial, copy_for_python<Offset>(matrix.offsets),
        copy_for_python<Index>(matrix.columns), copy_for_python<double>(matrix.values));
    auto [function, linear, symmetric] = nb::cast<std::tuple<nb::object, bool, bool>>(built);
    return python_operator(matrix.rows, matrix.cols, std::move(function), linear, symmetric);
  }
};

InnerSolverPtr python_inner(PythonInnerOptions options) {
  return std::make_shared<PythonInner>(options);
}

}  // namespace

OperatorPtr python_operator(Index rows, Index cols, nb::object function, bool linear,
                            bool symmetric) {
  return std::make_shared<PythonOperator>(rows, cols, std::move(function), linear, symmetric);
}

Registry python_registry() {
  Registry registry = standard_registry();
  registry.add(python_inner);
  return registry;
}

bool Watch::proceed(int iteration, double residual) {
  handle_signals();
  if (!monitor_.is_valid()) return true;
  const nb::gil_scoped_acquire gil;
  return !nb::bool_(monitor_(iteration, residual));
}

void Watch::handle_signals() {
  // Taking the GIL from a busy thread costs milliseconds, which is more than many an iteration.
  constexpr std::chrono::milliseconds interval(50);
  if (std::chrono::steady_clock::now() < next_look_) return;
  const nb::gil_scoped_acquire gil;
  next_look_ = std::chrono::steady_clock::now() + interval;
  if (PyErr_CheckSignals() != 0) throw nb::python_error();
}

}  // namespace unweave::python
