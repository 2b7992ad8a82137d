#include "adapters/bindings/python/src/callbacks.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "unweave/framework/core/error.hpp"

namespace unweave::python {
namespace {

/// It keeps no scratch, so solvers on several threads may share it.
class PythonOperator final : public Operator {
 public:
  PythonOperator(Index rows, Index cols, nb::object function, bool linear, bool symmetric)
      : Operator(rows, cols),
        function_(shared_object(std::move(function))),
        linear_(linear),
        symmetric_(symmetric) {}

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
    const auto image = nb::cast<ArrayOf<const double>>((*function_)(copy_for_python(x)));
    if (image.size() != y.size()) {
      throw InputError(
          fmt::format("a Python function returned {} values; expected {}", image.size(), y.size()));
    }
    for (std::size_t i = 0; i < y.size(); ++i) y[i] += alpha * image(i);
  }

  SharedObject function_;
  bool linear_;
  bool symmetric_;
};

}  // namespace

OperatorPtr python_operator(Index rows, Index cols, nb::object function, bool linear,
                            bool symmetric) {
  return std::make_shared<PythonOperator>(rows, cols, std::move(function), linear, symmetric);
}

SharedObject shared_object(nb::object object) {
  return {new nb::object(std::move(object)), [](const nb::object* held) {
            const nb::gil_scoped_acquire gil;
            delete held;
          }};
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
