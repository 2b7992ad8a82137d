#pragma once

#include <string_view>

#include "unweave/framework/strategy/schur_update.hpp"

namespace unweave {

/// The options of `local_solves`.
struct LocalSolvesOptions {
  static constexpr std::string_view type = "local-solves";

  int columns = 1;
  int max_size = 200;

  void declare(OptionList& list);
};

/// The diagonal of -lower inv(P) upper, with each entry taken from a small dense system:
///
///   D[k,k] = -lower[k,J] inv(P[J,J]) upper[J,k],
///
/// where J holds the entries of row k of `lower` and of column k of `upper`. With several
/// `columns`, k is a run of that many and D is block diagonal. It changes diagonal blocks only.
///
/// P need be neither symmetric nor definite, and a singular P[J,J] is solved by least squares.
/// An entry costs about |J|^3 / 6 multiplications. Where J would pass `max_size`, its weakest
/// members go through the diagonal of P instead, and a note says so.
SchurUpdatePtr local_solves(LocalSolvesOptions options = {});

}  // namespace unweave
