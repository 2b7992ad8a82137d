#pragma once

#include "unweave/strategies/automatic/choice.hpp"

namespace unweave {

/// Completes the choice for elliptic fields and multipliers that constrain few of their rows.
/// Returns false, and changes nothing, for any other system.
///
/// Multipliers on an interface have a Schur complement that no local approximation follows under
/// refinement. Eliminated first with a pivot of the right size, they become springs across the
/// interface, which multigrid takes in its stride, and which hold a body that would float.
bool choose_for_interfaces(const BlockSystem& system, Choice& choice);

}  // namespace unweave
