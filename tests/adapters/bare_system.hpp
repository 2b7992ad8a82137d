// Systems as the automatic recipe meets them, with nothing but a matrix and labels.
#pragma once

#include <string>
#include <vector>

#include "unweave/framework/detail/core/text.hpp"
#include "unweave/framework/solver/solver.hpp"

namespace unweave::test {

/// All that files hold.
struct BareSystem {
  Csr matrix;
  Labels labels;

  BlockSystem system() const { return BlockSystem::from_labels(matrix, labels); }
};

BareSystem stripped(const BlockSystem& system);

BareSystem bare_from_files(const std::string& name);

/// Fields "a", "b" and so on, of these sizes, one after the other.
BareSystem bare_from_entries(const std::vector<Triplet>& entries, const std::vector<Index>& sizes);

std::vector<Triplet> triplets_of(const Csr& a);

/// Row i and its unknown move to `place[i]`, or are left out if that is negative.
BareSystem rearranged(const BareSystem& bare, const std::vector<Index>& place);

BareSystem with_shuffled_rows(const BareSystem& bare);

/// The fields swap their names and their numbers.
BareSystem with_other_names(BareSystem bare);

/// Each field's equations, and its unknowns, get a factor between 1e-6 and 1e6, of either sign.
BareSystem with_other_units(BareSystem bare);

struct AutomaticOutcome {
  Report report;
  double error;  ///< The largest of any field.

  std::string notes() const { return joined(report.setup.notes, "\n"); }
  bool has_noted(const std::string& words) const {
    return notes().find(words) != std::string::npos;
  }
};

/// For a random solution, against a direct solve if the system is small. Both solvers take out the
/// null space.
AutomaticOutcome solve_choice(const BlockSystem& system, const Choice& choice);

}  // namespace unweave::test
