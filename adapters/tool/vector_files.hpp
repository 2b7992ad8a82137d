// Right-hand sides, guesses and solutions: from files, which may hold several and complex ones, to
// the real columns that a solver takes, and back.
#pragma once

#include <string>
#include <vector>

#include "adapters/tool/problem.hpp"

namespace unweave {

/// Sets the right-hand sides of a problem that is on one process, from one file for the whole
/// system or from FIELD=FILE for each field that is not zero. `fields` are the user's, before any
/// real form.
void read_rhs(const std::vector<std::string>& items, FileRequest request, const BlockSystem& fields,
              Problem& problem);

/// These take and give whole columns of `rows` rows, in the user's order.
Vector read_guess(const std::string& path, FileRequest request, const Problem& problem, Index rows);
void write_solution(const std::string& path, const Problem& problem, ConstSpan x);

}  // namespace unweave
