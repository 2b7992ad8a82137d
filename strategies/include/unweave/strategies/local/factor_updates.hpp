// Schur updates from a stage's explicit factors, G ~ -lower inv(P) and F ~ -inv(P) upper. With
// exact factors both are -lower inv(P) upper. Each costs two sparse products with the factors.
#pragma once

#include <string_view>

#include "unweave/framework/strategy/schur_update.hpp"

namespace unweave {

/// The options of `energy`.
struct EnergyOptions {
  static constexpr std::string_view type = "energy";

  double drop_tolerance = 0;

  void declare(OptionList& list);
};

/// The term -G P F. In a saddle point with a definite pivot it is semidefinite, whatever the
/// factors, so the Schur complement keeps its sign.
SchurUpdatePtr energy(EnergyOptions options = {});

/// The options of `congruence`.
struct CongruenceOptions {
  static constexpr std::string_view type = "congruence";

  double drop_tolerance = 0;

  void declare(OptionList& list);
};

/// The term lower F + G upper + G P F, which gives the block that the factors really leave. If the
/// whole system is positive definite then so is that block, whatever the factors.
SchurUpdatePtr congruence(CongruenceOptions options = {});

}  // namespace unweave
