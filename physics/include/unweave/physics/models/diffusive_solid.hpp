// An elastic body through which several quantities diffuse. Quantity i has a potential p_i in each
// cell and a lowest-order Raviart-Thomas flux q_i. A backward Euler step solves
//
//   K u - sum of b_i Q p_i                              = f
//   A q_i / k_i - B p_i                                 = 0
//   b_i Q' u + dt B' q_i + sum of (c_ij + dt e_ij) V p_j = b_i Q' u_old + sum of c_ij V p_j_old
//
// with the matrices of the mixed form of poromechanics, and the cells' volumes V.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "unweave/framework/recipe/recipe.hpp"
#include "unweave/physics/models/elastic_body.hpp"

namespace unweave {

/// A fluid, heat, or anything else that diffuses through a DiffusiveSolid.
struct DiffusingQuantity {
  std::string potential;  ///< The names of its two fields.
  std::string flux;
  double coupling = 0;        ///< b_i: the stress that a unit of potential causes.
  double conductivity = 0;    ///< k_i
  std::vector<Drain> drains;  ///< Where the potential is prescribed. Other faces are sealed.
};

/// A square table, with a row and a column for each quantity.
using CoefficientTable = std::vector<std::vector<double>>;

/// The fields are "u", and then the flux and the potential of each quantity. It is immutable, and
/// a copy is cheap.
class DiffusiveSolid {
 public:
  /// `capacities` are the c_ij and `exchanges` the e_ij.
  DiffusiveSolid(ElasticBody body, const std::vector<DiffusingQuantity>& quantities,
                 CoefficientTable capacities, CoefficientTable exchanges);

  /// The matrices b_i b_j V / bulk modulus are attached between the potentials as "fixed-stress".
  BlockSystem system(double dt) const;

  /// Of the step from the solution at `time`. A body at rest has the solution zero.
  Vector right_hand_side(ConstSpan solution, double time, double dt) const;

  /// Upper triangular: u with the fixed stress, each flux lumped, and then all potentials together.
  Recipe recipe() const;

 private:
  struct Parts;
  std::shared_ptr<const Parts> parts_;
};

/// Connected pores full of one fluid.
struct FluidNetwork {
  double biot_coefficient = 1;
  double storage = 0;
  double mobility = 0;  ///< Permeability over viscosity.
  std::vector<Drain> drains;
};

}  // namespace unweave
