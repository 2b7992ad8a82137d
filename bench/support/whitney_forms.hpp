// The lowest-order de Rham complex on a uniform grid of the unit square or cube. The unknowns of a
// k-form are its integrals over the vertices, edges, faces or cells.
#pragma once

#include <array>
#include <functional>
#include <vector>

#include "unweave/framework/system/block_algebra.hpp"

namespace unweave::model {

using Coefficient = std::function<double(const std::array<double, 3>& centre)>;

class WhitneyForms {
 public:
  WhitneyForms(int dimension, Index cells);

  Index size(int degree) const { return sizes_[degree]; }

  /// The gradient, the curl or the divergence: from this degree to the next.
  Block derivative(int degree) const;

  /// With a coefficient that is constant in each cell.
  Block mass(int degree, const Coefficient& coefficient = {}) const;

  /// d' mass d
  Block energy(int degree, const Coefficient& coefficient = {}) const;

  /// Extends a function on the inner vertices by zero.
  Block from_interior() const;

  std::vector<double> vertices() const;

 private:
  /// A position in half steps, which is odd along the axes that the entity spans.
  using Entity = std::array<Index, 3>;

  static int degree_of(const Entity& at) { return at[0] % 2 + at[1] % 2 + at[2] % 2; }
  Index number_of(const Entity& at) const {
    return numbers_[at[0] + side_ * (at[1] + side_ * at[2])];
  }
  double mass_in_cell(const Entity& first, const Entity& second) const;

  int dimension_;
  Index side_;
  double step_;
  std::array<Index, 4> sizes_{};
  std::vector<Entity> entities_;
  std::vector<Index> numbers_;
};

}  // namespace unweave::model
