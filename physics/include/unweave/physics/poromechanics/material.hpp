#pragma once

namespace unweave {

/// In two dimensions the entries with z are ignored.
struct SymmetricTensor {
  double xx = 0;
  double yy = 0;
  double zz = 0;
  double xy = 0;
  double xz = 0;
  double yz = 0;

  static constexpr SymmetricTensor isotropic(double value) { return {value, value, value}; }
};

/// A saturated porous medium with an isotropic, linearly elastic skeleton, in SI units.
struct Material {
  double young_modulus = 0;  ///< Drained.
  double poisson_ratio = 0;  ///< Drained.
  SymmetricTensor permeability;
  double viscosity = 1e-3;
  double biot_coefficient = 1;
  double storage = 0;  ///< The reciprocal of Biot's modulus: 0 for incompressible constituents.

  double shear_modulus() const { return young_modulus / (2 * (1 + poisson_ratio)); }
  double lame_modulus() const {
    return 2 * shear_modulus() * poisson_ratio / (1 - 2 * poisson_ratio);
  }

  /// In plane strain for two dimensions.
  double bulk_modulus(int dimension = 3) const {
    return lame_modulus() + 2 * shear_modulus() / dimension;
  }

  /// The stiffness along one axis when the others cannot move.
  double uniaxial_modulus() const { return lame_modulus() + 2 * shear_modulus(); }
};

/// Throws an InputError that names the first value which is not physical.
void validate(const Material& material, int dimension = 3);

}  // namespace unweave
