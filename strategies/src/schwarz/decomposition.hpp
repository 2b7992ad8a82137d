// Overlapping subdomains of a matrix's graph.
#pragma once

#include <vector>

#include "unweave/framework/algebra/csr.hpp"

namespace unweave::subdomain {

struct Subdomain {
  std::vector<Index> rows;      ///< Ascending.
  std::vector<double> weights;  ///< Its share of each, in a partition of unity.
};

struct Decomposition {
  std::vector<Subdomain> subdomains;

  /// Sets of subdomains that neither overlap nor are coupled, and so can be solved at once.
  std::vector<std::vector<Index>> colours;

  /// Row i has a column for each subdomain that holds row i, with its place there for the value.
  Csr memberships;
};

/// METIS parts of about `part_rows`. Each grows by whole layers, at least one, until it is larger
/// by about the share `overlap`. A dense row joins every subdomain that it meets, and leads no
/// further.
Decomposition decompose(const Csr& a, int part_rows, double overlap);

}  // namespace unweave::subdomain
