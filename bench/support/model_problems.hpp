// A model problem for each kind of physics that the automatic recipe knows, on a grid with `cells`
// along each side. Only those on edges and faces say more than their blocks.
#pragma once

#include "unweave/framework/system/block_system.hpp"

namespace unweave::model {

/// The system as a matrix and the labels of its rows would give it.
BlockSystem bare(const BlockSystem& system);

/// curl a curl + m on edges. Both coefficients jump by the factor, in different places.
BlockSystem eddy_current(int dimension, Index cells, double jump);

/// -grad a div + m on the faces of a cube, likewise.
BlockSystem grad_div(Index cells, double jump);

/// curl a curl in a cube, with a multiplier for the gauge.
BlockSystem magnetostatics(Index cells, double jump);

/// State, control and adjoint of Poisson's equation, with this cost of the control.
BlockSystem optimal_control(int dimension, Index cells, double cost);

/// The real form of -div grad + i frequency.
BlockSystem harmonic_heat(int dimension, Index cells, double frequency);

/// Moment and deflection of a clamped square plate, in the form of Ciarlet and Raviart.
BlockSystem clamped_plate(Index cells);

/// Two ions and their potential in a cube, about a uniform state with this Debye length.
BlockSystem electrolyte(Index cells, double debye_length);

/// A vector and a potential in a cube, coupled through second derivatives as in a piezoelectric
/// body.
BlockSystem piezoelectric(Index cells);

/// Enclosed flow, linearised about a vortex at this Reynolds number. Blobs have this drag.
BlockSystem enclosed_flow(int dimension, Index cells, double reynolds, double drag);

/// Flow through a cube at this Reynolds number, with all unknowns on the same points. Convection is
/// upwinded, and the pressure has the Laplacian that a residual-based stabilisation gives it.
BlockSystem stabilised_flow(Index cells, double reynolds);

/// A clamped cube with 64 grains that are stiffer by this factor.
BlockSystem stiff_grains(Index cells, double jump);

/// Displacements alone, at this Poisson's ratio, of a square that is clamped at one side.
BlockSystem elastic_square(Index cells, double poisson_ratio);

}  // namespace unweave::model
