// Work is counted, and never timed. Its unit is one entry's part in a product with a sparse matrix,
// which the speed of memory bounds.
#pragma once

namespace unweave {

/// What a solve with a recipe is expected to take, its set-up included.
struct Forecast {
  double work = 0;
  double bytes = 0;         ///< Of its factorisations, on each process.
  bool is_certain = false;  ///< Whether it factorises the whole system, and so cannot stall.
  bool is_robust = false;   ///< Whether it seldom stalls, even where other recipes have.
  double setup_work = 0;    ///< The part of `work` before the first iteration.
  double once_work = 0;     ///< The part of that which later systems of a sequence are spared.
};

/// What an inner solver is expected to take on one pivot.
struct Cost {
  double setup = 0;
  double application = 0;
  double bytes = 0;  ///< Of its factorisations, on each process.

  /// Those of a verified solve, if the pivot is the whole system and this solver seldom stalls.
  /// Otherwise 0.
  double iterations = 0;
  bool is_exact = false;  ///< Whether it inverts the pivot, but for rounding.
  double once = 0;        ///< The part of `setup` that an update is spared.
};

}  // namespace unweave
