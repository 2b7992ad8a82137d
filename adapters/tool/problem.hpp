#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "adapters/src/files/triangle.hpp"
#include "unweave/framework/system/block_system.hpp"

namespace unweave {

/// How a problem's real vectors stand for the user's.
enum class Scalars {
  real,
  real_form,    ///< The matrix is complex, and the rows are real and imaginary parts in turn.
  column_pairs  ///< Only the vectors are, and the columns are real and imaginary parts in turn.
};

/// A system as a command gets it, from files or from a built-in case.
struct Problem {
  std::string name;  ///< For people.
  BlockSystem system;
  Vector rhs;       ///< One column after the other. Empty if it has none of its own.
  Vector solution;  ///< Empty if it is not known.

  /// The time from having the matrix in memory to having the block system. It counts as set-up.
  double split_seconds = 0;
  /// For a system that is spread over processes, the user's number of each row on this one.
  std::vector<Offset> origin;

  /// Of the files on the diagonal, by their paths, as this process sees them.
  std::vector<std::pair<std::string, Triangles>> triangles;
  int entry_digits = 0;  ///< To which the files were evidently rounded, or 0.

  int columns = 1;  ///< Of `rhs`.
  Scalars scalars = Scalars::real;

  Offset origin_of(Index row) const { return origin.empty() ? row : origin[row]; }
};

/// One line for people: the name, the rows and the entries.
std::string problem_text(const Problem& problem);

/// Gives it a seeded random solution, the same on any number of processes, and the right-hand side
/// of that.
void use_random_solution(Problem& problem, std::optional<int> seed);

}  // namespace unweave
