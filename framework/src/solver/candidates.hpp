// What is known of each recipe of a choice: its forecast, what it has been measured to cost, and
// whether it has had its turn. The next to be tried is always the one with the least price.
#pragma once

#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "unweave/framework/detail/trial/policy.hpp"
#include "unweave/framework/solver/solver.hpp"

namespace unweave {

/// They are numbered as in `Attempt::recipe`.
class Candidates {
 public:
  Candidates(Choice choice, const SolverOptions& options);

  /// The same for the next system of a sequence. What `earlier` has measured outranks the rules, so
  /// a recipe that has served stays a candidate even if none of them proposes it now, unless one
  /// vouches for another.
  Candidates(Choice choice, const SolverOptions& options, const Candidates& earlier);

  const Choice& choice() const { return choice_; }
  const Recipe& recipe(int k) const;
  bool is_last_resort(int k) const { return k > std::ssize(choice_.fallbacks); }
  int in_use() const { return in_use_; }

  /// The one to build now, if any is left.
  std::optional<int> next(const BlockSystem& system);

  /// Between two solves with one matrix: one that should cost less than that in use, for the solves
  /// that are to come.
  std::optional<int> better_for_the_run(const BlockSystem& system, int announced_solves);

  /// The price of the one that would take over from that in use.
  std::optional<Price> rival_price(const BlockSystem& system);

  /// Whether the one in use factorises the whole system.
  bool is_factorising(const BlockSystem& system);

  void note_built(int k);
  void note_not_built(int k, std::string error);

  /// Records how a solve with the one in use ended.
  void note_end(Attempt attempt, const Standing& standing);

  /// Counts a solve with the transpose, which another state has made with the one in use.
  void note_transposed_solve(double work);

  /// The mean work for each matrix of keeping the one in use fit.
  void note_upkeep(double work) { records_[in_use_].upkeep = work; }

  /// Tells that the one in use goes on with the next matrix, as it is.
  void note_lag();

  /// Gives each another turn.
  void reopen();

  /// Ends the turns of all but the last resort. Returns whether that is left to try.
  bool leave_only_last_resort();

  /// All that has happened since the last call, with the last turn as the one that finished. Those
  /// that do not fit in memory are left for later while the first to have its turn converges.
  std::vector<Attempt> take_attempts(bool has_converged);

 private:
  struct Record {
    std::optional<Forecast> forecast;
    std::optional<Price> measured;  // Of a solve on average, without the set-up.
    std::optional<double> upkeep;
    bool is_built = false;       // For an earlier system, and still.
    bool has_converged = false;  // In its latest solve.
    bool is_waiting = true;      // For its first turn, or to resume after one that was too slow.
    int turns = 0;
    bool fits = true;
  };

  void forget_solves();
  void inherit(Recipe served, const Record& record);
  std::string name(int k) const;
  const Forecast& forecast(const BlockSystem& system, int k);
  Price price(const BlockSystem& system, int k, double solves);

  /// Of those that wait and fit.
  enum class Among { rivals, all };
  std::optional<int> cheapest(const BlockSystem& system, Among among, double solves);

  Choice choice_;
  double memory_budget_;
  bool allows_direct_;
  std::vector<Record> records_;
  std::vector<Attempt> attempts_;
  std::vector<Attempt> passed_over_;
  int in_use_ = 0;
  int solves_ = 0;          // In which it has converged, with this matrix.
  double latest_ = 0;       // The work of the last of them, without a probe.
  int earlier_solves_ = 1;  // With the matrix before, and so to be expected with this one.
  int systems_ = 1;         // So far, and so to be expected still.
  bool starts_with_first_ = true;

  // While the rules' first proposal is untried, the recipe that serves in its place may be going
  // stale. What it costs beyond the least that the sequence has seen is added to its price.
  double least_work_ = HUGE_VAL;
  double rent_ = 0;
};

}  // namespace unweave
