// A residual says nothing of an error along a slow mode: a vector that the preconditioned matrix
// nearly annihilates. So a preconditioner is tried on a problem whose solution is known, A v = 0,
// from a random v with entries of size 1. Whatever the size of the system, any one mode has a share
// of size 1 in that v. The probe iterates until the whole of v is far smaller, and so has met every
// mode, or else until only a vector that resists is left. That is one of:
//
//   a null vector, which is projected out from then on;
//   one of a few nearly null vectors, which are deflated;
//   a sign that the preconditioner cannot solve the system, whatever residual it reaches.
//
// On its way it measures how large an error a residual can hide.
#pragma once

#include <functional>
#include <optional>

#include "framework/src/verification/correction_bound.hpp"
#include "framework/src/verification/deflation.hpp"
#include "framework/src/verification/field_norms.hpp"

namespace unweave {

/// The length to which a probe reduces its vector. A mode's share is a sum of uniform variables, of
/// variance 1 or more, whose density is at most 1 / sqrt(6) (Ball, "Cube slicing in R^n", 1986). So
/// it is below this length, and is missed, with a probability of at most 0.82 times this.
///
/// It is a millionth of the starting length, kept between 1e-4 and 1e-3.
double probe_resolution(Offset rows);

/// What probes have shown of one system with one preconditioner.
struct SlowModes {
  enum class State {
    unknown,
    resolved,    ///< Each is null, is deflated, or is covered by `amplification`.
    unresolved,  ///< One resisted, so that no residual vouches for an answer.
  };

  explicit SlowModes(const BlockSystem& system)
      : deflation(system), amplification(system.field_count()) {}

  State state = State::unknown;
  bool is_searched = false;           ///< Whether a stalled solve has looked for null vectors.
  bool has_large_null_space = false;  ///< One of too many dimensions to find.
  Deflation deflation;

  /// The largest error that went with a residual of norm 1, after deflation. Its plain norms are
  /// relative to those of R, which changes with the right-hand side.
  FieldNorms amplification;

  std::optional<CorrectionBound> bound;  ///< Once there have been several short solves.
};

struct ProbeOptions {
  /// A patient probe ends only where restarts gain nothing. Another is a search for null vectors,
  /// which gives up soon if the preconditioner is merely weak, and then leaves the state unknown.
  bool is_patient = true;

  int solve_iterations = 0;  ///< Those of a solve, by which a plateau is told from a pause.
  double amplification = 0;  ///< The error to expect of a residual of norm 1, in the units of R.
  int most_iterations = 0;   ///< For each vector.
  std::function<bool()> may_go_on = [] { return true; };  ///< Asked after each iteration.
  FullRecurrence* gmres = nullptr;  ///< One that it may use, with its vectors paged in.
};

/// Extends `modes` and the problem's null space. Returns the iterations that it took.
int probe(ScaledProblem& problem, SlowModes& modes, const ProbeOptions& options);

}  // namespace unweave
