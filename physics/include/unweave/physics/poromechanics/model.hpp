// Biot's equations, with multilinear displacements u, lowest-order Raviart-Thomas fluxes q and a
// pressure p in each cell. With g = theta dt, a step solves one of
//
//   mixed               hybrid                     condensed, with W = inv(A)
//   [ K   0    -Q ]     [ K   0     -Q  0 ]        [ K   -Q            0        ]
//   [ 0   A    -B ]     [ 0   A     -B  C ]        [ Q'  P + g B' W B  -g B' W C ]
//   [ Q'  g B'  P ]     [ Q'  g B'   P  0 ]        [ 0   -C' W B       C' W C + E ]
//                       [ 0   -C'    0  E ]
//
// where the last unknown of the other two is a pressure pi on each face. P holds the storage, the
// stabilisation and the wells. A prescribed unknown stays in the system, with its row and column
// cleared and its diagonal entry kept; E holds those entries for the drained faces.
#pragma once

#include <memory>
#include <string_view>
#include <vector>

#include "unweave/framework/system/block_system.hpp"
#include "unweave/physics/poromechanics/problem.hpp"

namespace unweave {

/// The unknowns. All three forms have the same solution.
enum class Form {
  mixed,      ///< u, q, p, with a flux on each face.
  hybrid,     ///< u, q, p, pi, with a flux out of each side of each cell, cell by cell.
  condensed,  ///< u, p, pi: the hybrid form without its fluxes.
};

/// Its name in flags and reports.
std::string_view name_of(Form form);

/// Throws an InputError that lists the forms if none has this name.
Form form_named(std::string_view name);

/// The choices that turn a PoroelasticProblem into linear systems.
struct Discretisation {
  Form form = Form::mixed;

  /// Penalises jumps of pressure inside macro-elements, which removes the checkerboard of undrained
  /// steps. Mass is then conserved in each macro-element, and no longer in each cell.
  bool stabilised = false;

  double theta = 1;  ///< From 0.5 for Crank-Nicolson to 1 for backward Euler.
};

/// The solution at one time, whatever the form.
struct PoroelasticState {
  double time = 0;
  Vector displacement;  ///< Node by node.
  Vector flux;          ///< The volume per second through each face, along its normal.
  Vector pressure;      ///< In each cell.
};

/// The discretised problem. It is immutable, and a copy is cheap.
class PoroelasticModel {
 public:
  /// Validates the problem, and assembles every matrix that does not depend on the step.
  explicit PoroelasticModel(PoroelasticProblem problem, Discretisation discretisation = {});

  const PoroelasticProblem& problem() const;
  const Mesh& mesh() const { return problem().mesh; }

  /// The system of a step. All steps share their matrices, but for (p, p) where that is a sum.
  /// The diagonal matrices b^2 |cell| / modulus are attached at (p, p), under the names
  /// "fixed-stress-bulk" and "fixed-stress-uniaxial".
  BlockSystem system(double dt) const;

  /// At rest, at time 0.
  PoroelasticState initial_state() const;

  /// Of the step from a state, and of the first step.
  Vector right_hand_side(const PoroelasticState& from, double dt) const;
  Vector right_hand_side(double dt) const { return right_hand_side(initial_state(), dt); }

  /// Unpacks the solution of the step that ends at `time`, and recovers its fluxes.
  PoroelasticState state_of(ConstSpan solution, double time) const;

  /// Darcy's velocity at the centre of each cell.
  std::vector<Point> velocities(const PoroelasticState& state) const;

 private:
  struct Parts;
  std::shared_ptr<const Parts> parts_;
};

}  // namespace unweave
