// A pivot of the form [A -B; B A] is the complex matrix A + iB, whose factors take half the
// arithmetic and half the memory. If that is symmetric, though its real form is not, they take a
// quarter.
#pragma once

#include <optional>

#include "unweave/framework/algebra/csr.hpp"

namespace unweave {

struct ComplexForm {
  Csr real;
  Csr imaginary;  ///< With the same pattern.

  /// The pivot's rows for the real and the imaginary part of each of these, in turn.
  std::vector<Index> parts;
  std::vector<int> member_of_row;

  /// A real matrix with entries of about these sizes, and with the symmetries of both parts.
  Csr mixture() const;
};

/// That of a pivot whose members are the real and the imaginary parts of fields, in turn.
std::optional<ComplexForm> complex_form(const Csr& a, std::span<const int> member_of_row);

}  // namespace unweave
