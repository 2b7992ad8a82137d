#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "unweave/physics/poromechanics/model.hpp"
#include "unweave/physics/poromechanics/schedule.hpp"

namespace unweave {

/// Which benchmark `make_case` builds, and on what grid.
struct CaseOptions {
  std::string name;
  std::optional<int> size;  ///< The cells along x, or up the column of "terzaghi".
  int dimension = 3;
  Discretisation discretisation;

  /// For "reservoir" alone: how many layers, from the top.
  std::optional<int> layers;

  /// For "reservoir" alone: the numbers of SPE10's spe_perm.dat, in the order of that file. Without
  /// them the field is seeded.
  std::vector<double> permeability;
};

/// The pressure of a case that has a closed form.
struct ExactPressure {
  ScalarFunction at;
  double initial = 0;  ///< Just after loading, when it is uniform.
};

/// A benchmark, ready to solve.
struct Case {
  PoroelasticModel model;
  std::array<double, 3> steps;  ///< The short, the usual and the long step of the benchmark.
  Schedule schedule;            ///< The whole history.
  std::optional<ExactPressure> exact;

  double default_step() const { return steps[1]; }
};

/// The names that `make_case` takes.
std::vector<std::string> case_names();

/// Throws an InputError for an unknown name or an option that does not fit the case, and a
/// LimitError for a size that cannot fit in memory.
Case make_case(const CaseOptions& options);

/// The root mean square, over the body, of the error at the cells' centres, relative to the initial
/// pressure.
double pressure_error(const Mesh& mesh, const PoroelasticState& state, const ExactPressure& exact);

}  // namespace unweave
