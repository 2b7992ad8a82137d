// What a recipe is expected to cost, for choosing between iterating and factorising.
#pragma once

#include <map>
#include <mutex>

#include "strategies/src/direct/fill_estimate.hpp"
#include "unweave/framework/solver/choice.hpp"

namespace unweave {

/// Whether its inner solver applies others several times.
bool is_compound(const Stage& stage);

struct FactorisationCost {
  double work = 0;
  double solve_work = 0;
  double bytes = 0;
};

/// For one system, and the later ones of its sequence, whose patterns it takes to be alike. It
/// estimates each pivot's fill once, when first asked.
class Forecaster {
 public:
  Forecast operator()(const BlockSystem& system, const Recipe& recipe);

 private:
  struct Pattern {
    std::vector<DissectionLevel> levels;  // On this process.
    FillEstimate fill;
    bool is_symmetric = false;
    bool is_definite = false;  // As far as the diagonal tells.
  };

  FactorisationCost factorisation_of(const BlockSystem& system, const Stage& stage);
  const Pattern& pattern_of(const BlockSystem& system, const std::vector<int>& fields);

  std::mutex mutex_;  // Copies of a choice share their forecaster.
  std::map<std::pair<std::vector<int>, Offset>, Pattern> patterns_;  // By fields and rows.
};

}  // namespace unweave
