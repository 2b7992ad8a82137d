// Python code that runs inside a set-up or a solve. Each call takes the GIL for its duration, and a
// Python exception passes through the library to the caller.
#pragma once

#include <chrono>
#include <memory>

#include "adapters/bindings/python/src/conversions.hpp"
#include "unweave/framework/algebra/operator.hpp"

namespace unweave::python {

/// The operator y = function(x).
OperatorPtr python_operator(Index rows, Index cols, nb::object function, bool linear,
                            bool symmetric);

/// An object whose owners need not hold the GIL, other than to use it.
using SharedObject = std::shared_ptr<const nb::object>;
SharedObject shared_object(nb::object object);

/// Calls the user's monitor, and lets Python handle signals such as Ctrl-C.
class Watch {
 public:
  /// None for no monitor. The caller keeps it alive.
  void set_monitor(nb::handle monitor) { monitor_ = monitor.is_none() ? nb::handle() : monitor; }

  /// As `SolverOptions::monitor`.
  bool proceed(int iteration, double residual);

  /// Throws whatever a signal's handler raises.
  void handle_signals();

 private:
  nb::handle monitor_;
  std::chrono::steady_clock::time_point next_look_;
};

}  // namespace unweave::python
