// A published table of iteration counts, as the runs that rebuild it.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "unweave/framework/recipe/recipe.hpp"
#include "unweave/physics/poromechanics/cases.hpp"

namespace unweave::papers {

/// Stands for a count that the paper gives as over its limit.
inline constexpr int not_converged = -1;

/// Stands for a count that we do not have.
inline constexpr int unknown = 0;

struct Run {
  std::string label;
  CaseOptions problem;
  double step = 0;
  std::function<Recipe(const BlockSystem&)> recipe;
  int published = unknown;

  /// The factors on the case's compressibility and permeability.
  double compressibility = 1;
  double permeability = 1;
};

/// Every paper stops on the Euclidean residual, within 1,000 iterations from a zero guess.
struct Protocol {
  KrylovMethod method = KrylovMethod::gmres;
  double tolerance = 1e-8;

  /// Whether the right-hand side is the case's load, or else the product with a random vector.
  bool is_loaded = false;

  /// Whether the system is first scaled so that each diagonal block has a unit Frobenius norm.
  bool is_scaled = false;
};

struct Table {
  std::string name;  ///< The paper's short name, a colon and the table's number.
  std::string subject;
  Protocol protocol;
  std::vector<Run> runs;
};

/// docs/reference/papers.md cites the papers in full.
std::vector<Table> published_tables();

}  // namespace unweave::papers
