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
  /// Earlier turns have taken `done` iterations, and this one may take those of the options. A
  /// lagged preconditioner yields to `renewal`, if that is given.
  Turn(Candidates& candidates, const PreparedSystem& prepared, const SolverOptions& options,
       int done, std::optional<Price> renewal);

  Stop after_iteration(double residual, double goal) override;
  Stop after_probe_iteration() override;
  bool has_patience() override;
  bool expects_few_iterations() const override { return is_factorising_ && !is_lagged_; }

  /// Whether it has yielded to `SolverOptions::most_work`, and so to no candidate.
  bool has_given_up() const { return has_given_up_; }

  /// The work so far.
  double spent() const { return pace_.standing().spent; }

  /// Tells the candidates how it ended and, if that `is_telling`, what it cost.
  void end(const Report& report, bool is_telling);

 private:
  std::optional<Price> rival();
  Stop verdict();

  Candidates& candidates_;
  const BlockSystem& system_;
  const SolverOptions& options_;
  bool is_lagged_;
  bool is_factorising_;
  std::optional<Price> renewal_;
  Pace pace_;
  int done_;
  int iterations_ = 0;
  bool has_given_up_ = false;
  Price rival_;  // Once it has yielded.
};

}  // namespace unweave
