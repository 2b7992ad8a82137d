// Two consolidation problems that have series solutions. In both, a compressive stress is applied
// at time 0 and then held, and the material is uniform, with the permeability xx in all directions.
// A series is cut after 10,000 terms, which is exact to rounding once c t / length^2 > 4e-8, where
// c is the consolidation coefficient.
#pragma once

#include <vector>

#include "unweave/physics/poromechanics/material.hpp"

namespace unweave {

/// A column with rigid, sealed sides and base, loaded and drained on top:
/// p = p0 sum of 2 sin(a) / a cos(a z / height) exp(-a^2 c t / height^2), a = (n + 1/2) pi.
class TerzaghiSolution {
 public:
  TerzaghiSolution(const Material& material, double height, double stress);

  double initial_pressure() const { return initial_pressure_; }

  /// At `z` above the base.
  double pressure(double z, double time) const;

  /// How far the top has sunk.
  double settlement(double time) const;

 private:
  double height_;
  double rate_;
  double initial_pressure_;
  double final_settlement_;
  double delayed_settlement_;
};

/// A slab in plane strain, squeezed between rigid, sealed plates and drained at its free sides:
/// p = p0 sum of 2 sin(a) / (a - sin(a) cos(a)) (cos(a x / width) - cos(a)) exp(-a^2 c t / width^2)
/// over the roots of tan(a) = a (1 - nu) / (nu_undrained - nu).
class MandelSolution {
 public:
  /// `width` reaches from the middle to a side, and `stress` is the mean under a plate.
  MandelSolution(const Material& material, double width, double stress);

  double initial_pressure() const { return initial_pressure_; }

  /// At `x` from the middle.
  double pressure(double x, double time) const;

  /// The strain between the plates, which is uniform and negative.
  double vertical_strain(double time) const;

 private:
  struct Mode {
    double root;
    double cosine;
    double weight;  ///< sin(a) / (a - sin(a) cos(a))
  };

  double width_;
  double rate_;
  double initial_pressure_;
  double final_strain_;
  double delayed_strain_;
  std::vector<Mode> modes_;
};

}  // namespace unweave
