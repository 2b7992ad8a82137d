// Strategies that are written in Python. In a recipe each is the type "python" with the serial
// number of a live object, which the strategy then keeps alive.
#pragma once

#include "adapters/bindings/python/src/conversions.hpp"
#include "unweave/framework/options/registry.hpp"
#include "unweave/strategies/automatic/rule.hpp"

namespace unweave::python {

/// The standard strategies, and the type "python" of inner solvers, Schur updates and searches.
Registry python_registry();

/// The rule that calls `propose(findings)`, as `unweave._rules` wraps a user's function.
RulePtr python_rule(std::string name, nb::object propose);

}  // namespace unweave::python
