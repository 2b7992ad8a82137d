// A residual says nothing of an error that the preconditioned system nearly annihilates, unless the
// right-hand side happens to excite it. Such a blind space is found by solving for other vectors.
//
// A random right-hand side has a part in every space, and GMRES stalls at the blind one. That test
// takes a few iterations. If it fails, iterating on A v = 0 from a random v leaves just what the
// solver cannot see. Each such v costs about one and a half solves, and is one of:
//
//   a null vector, which is projected out from then on;
//   one of a few nearly null vectors, which are deflated;
//   a sample of a large blind space, which bounds the error by |v| |r| / |A v|.
#pragma once

#include "framework/src/solver/deflation.hpp"

namespace unweave {

struct PreparedSystem;

/// What probes have shown of a system and its preconditioner.
struct BlindSpace {
  explicit BlindSpace(const BlockSystem& system) : deflation(system) {}

  bool is_searched = false;  ///< Whether a stalled solve has looked for null vectors.
  bool is_known = false;     ///< Whether the following are all that there is.
  Deflation deflation;
  Vector sample;                      ///< Empty unless there is a large blind space.
  bool has_large_null_space = false;  ///< One of too many dimensions to find.
};

/// Completes `prepared.blind` before a solve is trusted, unless the supervisor ends it. The solve's
/// own `iterations` tell what a stall is. Both functions return the iterations that they took, each
/// of which is `most` at most for one vector.
int probe_blind_space(PreparedSystem& prepared, int iterations, int most, Span scratch);

/// For a solve that has stalled: looks for null vectors, of the transpose too. It gives up soon if
/// the preconditioner is merely weak.
int search_null_space(PreparedSystem& prepared, int most);

/// Takes over from an earlier system the null vectors that were found there and still hold.
void inherit_null_space(PreparedSystem& prepared, PreparedSystem& earlier);

}  // namespace unweave
