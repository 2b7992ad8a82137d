// Which of a choice's recipes to use, and when to leave it. Only counted work decides, never the
// clock, so the same input takes the same path on a busy machine.
//
// With a factorisation of known cost in reserve, this is the ski-rental problem: iterate while the
// work that is left, at the recent rate, is below that cost. Rates mislead at first, so a recipe
// may spend a share of that cost before it is judged.
#pragma once

#include <optional>
#include <vector>

#include "unweave/framework/solver/solver.hpp"

namespace unweave {

/// About a fiftieth of a second, which is not worth a decision.
inline constexpr double negligible_work = 2e7;

/// A robust recipe must be this many times cheaper than a factorisation, as its cost is less sure.
inline constexpr double least_robust_gain = 1.5;

class Ladder {
 public:
  Ladder(Choice choice, const SolverOptions& options);

  const Choice& choice() const { return choice_; }
  const Recipe& recipe(int rung) const {
    if (is_last_resort(rung)) return *choice_.last_resort;
    return rung == 0 ? choice_.recipe : choice_.fallbacks[rung - 1];
  }
  bool is_last_resort(int rung) const { return rung > std::ssize(choice_.fallbacks); }
  int in_use() const { return in_use_; }

  /// The next recipe that is worth building, if any is.
  std::optional<int> next(const BlockSystem& system);
  void note_built(int rung);
  void note_not_built(int rung, std::string error);

  /// For another system: counts every recipe as untried.
  void reopen();

  /// Passes over all but the last resort. Returns whether that is left to try.
  bool leave_only_last_resort(const BlockSystem& system);

  /// When nothing is left to try: the recipe that was the fastest of those that were too slow.
  std::optional<int> take_fastest();

  /// The forecast work of the recipe in use, if that factorises the whole system, and otherwise 0.
  double factorisation_work(const BlockSystem& system);

  /// Starts to watch an attempt. If `lagged`, the alternative is to rebuild the recipe in use.
  void begin(const BlockSystem& system, const Preconditioner& preconditioner, bool lagged,
             bool needs_probe);

  /// After an iteration towards `goal`, with at most `iterations_left` more.
  bool is_too_slow(double residual, double goal, int iterations_left);

  /// After an iteration of a probe.
  bool is_probe_too_slow();

  /// Whether the attempt has most of its trial still before it.
  bool has_patience();

  /// Records how the attempt ended. `Attempt::Outcome::too_slow` if one of the two above said so.
  const Attempt& end(const Report& report);

  /// All that has happened since the last call, with the last attempt as the one that finished.
  std::vector<Attempt> take_attempts();

 private:
  struct Rung {
    bool is_tried = false;
    std::optional<Forecast> forecast;
    std::optional<double> rate;  // Of one that was too slow.
  };

  const Forecast& forecast(const BlockSystem& system, int rung);
  bool fits(const BlockSystem& system, int rung);

  /// The work of the first untried factorisation of the whole that fits, or 0 if there is none.
  double direct_work(const BlockSystem& system);

  /// The same, or that of a robust recipe if it is clearly less.
  double reserve_work(const BlockSystem& system);

  /// The work that the attempt is weighed against, or 0.
  double rival_work(bool has_stalled = false);

  /// The logarithm of the factor by which each of the last `window` iterations cut the residual.
  double rate(int window) const;

  Choice choice_;
  double memory_budget_;
  std::vector<Rung> rungs_;
  int in_use_ = 0;
  std::vector<Attempt> attempts_;
  double spent_on_others_ = 0;  // In this solve.

  // Of the attempt that is being watched.
  const BlockSystem* system_ = nullptr;
  Attempt attempt_;
  std::vector<double> residuals_;
  double rows_ = 0;
  double product_work_ = 0;
  double iteration_work_ = 0;
  double spent_ = 0;
  double probe_spent_ = 0;
  bool needs_probe_ = false;
};

/// The work of one iteration but for orthogonalising, with a preconditioner that passes over
/// `preconditioner_work` times the system's entries.
double iteration_work(double rows, double entries, double preconditioner_work);

}  // namespace unweave
