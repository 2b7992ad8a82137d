#pragma once

#include <optional>

#include "framework/src/solver/candidates.hpp"
#include "framework/src/solver/prepared_system.hpp"
#include "framework/src/solver/supervisor.hpp"
#include "unweave/framework/detail/trial/pace.hpp"

namespace unweave {

/// One candidate's turn at a solve. It ends the iteration when the caller's monitor asks for that,
/// or when the candidate yields to a rival. The rival of a lagged preconditioner is a new one.
class Turn final : public Supervisor {
 public:
  /// Earlier turns have taken `done` iterations, and this one may take those of the options.
  Turn(Candidates& candidates, const PreparedSystem& prepared, const SolverOptions& options,
       int done);

  Stop after_iteration(double residual, double goal) override;
  Stop after_probe_iteration() override;
  bool has_patience() override;
  bool expects_few_iterations() const override { return factorisation_ > 0 && !is_lagged_; }

  /// The forecast work of the recipe, if it factorises the whole system, and otherwise 0.
  double factorisation_work() const { return factorisation_; }

  /// The work so far.
  double spent() const { return pace_.standing().spent; }

  /// Tells the candidates how it ended.
  void end(const Report& report);

 private:
  std::optional<Price> rival();
  Stop verdict();

  Candidates& candidates_;
  const BlockSystem& system_;
  const SolverOptions& options_;
  bool is_lagged_;
  double factorisation_;
  Pace pace_;
  int done_;
  int iterations_ = 0;
  Price rival_;  // Once it has yielded.
};

}  // namespace unweave
