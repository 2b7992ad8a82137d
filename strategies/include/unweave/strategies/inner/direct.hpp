// Exact inner solves, by a sparse L D L' or L U factorisation of the equilibrated pivot.
// Whether a pivot counts as singular does not depend on its units. One that annihilates vectors of
// `Field::null_space` gets its pseudo-inverse.
#pragma once

#include <string_view>

#include "unweave/framework/strategy/inner_solver.hpp"

namespace unweave {

/// Which factorisation `direct` computes.
enum class DirectMethod {
  automatic,  ///< L D L' if the pivot can be made symmetric, and otherwise L U.
  cholesky,   ///< L D L', and the pivot must be positive definite.
  lu,
};

/// That of the entries of the factors.
enum class Precision { double_precision, single_precision };

/// The options of `direct`.
struct DirectOptions {
  static constexpr std::string_view type = "direct";
  DirectMethod method = DirectMethod::automatic;

  /// Single precision takes half the memory, and leaves a Krylov method a few iterations to do.
  Precision precision = Precision::double_precision;

  /// Whether a singular pivot gets a generalised inverse. Otherwise it is a PivotError.
  bool allow_singular = false;

  /// Above 0, a factorisation that would need more gigabytes is a LimitError.
  double memory_limit = 0;

  /// With `allow_singular`, the size below which an equilibrated pivot counts as zero. Rounding may
  /// leave this much of a zero in a large matrix. To divide by one would make a singular system
  /// seem solved, and to skip a true one mostly costs only some iterations. At 0 no pivot is
  /// skipped, and only an exact zero is refused.
  double null_pivot = 1e-10;

  void declare(OptionList& list) {
    list.choice(
        "method", method, {"auto", "cholesky", "lu"},
        "The factorisation; auto keeps symmetry, and cholesky needs a positive definite pivot.");
    list.choice("precision", precision, {"double", "single"}, "That of the factors.");
    list.flag("allow_singular", allow_singular,
              "Whether a singular pivot gets a generalised inverse, instead of being refused.");
    list.real("memory_limit", memory_limit, {0},
              "The most gigabytes for the factorisation; 0 for what the process can have.");
    list.real("null_pivot", null_pivot, {0},
              "With allow_singular, the size below which an equilibrated pivot counts as zero.");
  }
};

/// A sparse factorisation. A singular pivot is a PivotError, unless the options allow it.
InnerSolverPtr direct(DirectOptions options = {});

}  // namespace unweave
