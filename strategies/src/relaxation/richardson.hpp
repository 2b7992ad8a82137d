// Richardson's iteration from zero, x += damping_k B (b - A x), with a damping for each sweep.
#pragma once

#include <vector>

#include "unweave/framework/algebra/operator.hpp"

namespace unweave {

/// The dampings are used in turn, and over again if there are more `sweeps`. `Composed::inside`
/// finds `inverse` in the result.
OperatorPtr richardson(const OperatorPtr& action, const OperatorPtr& inverse, int sweeps,
                       const std::vector<double>& dampings);

}  // namespace unweave
