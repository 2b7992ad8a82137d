#include "bench/support/whitney_forms.hpp"

#include <algorithm>

namespace unweave::model {

WhitneyForms::WhitneyForms(int dimension, Index cells)
    : dimension_(dimension), side_(2 * cells + 1), step_(1.0 / cells) {
  for (Index k = 0; k < side_ * side_ * (dimension == 3 ? side_ : 1); ++k) {
    entities_.push_back({k % side_, k / side_ % side_, k / side_ / side_});
    numbers_.push_back(sizes_[degree_of(entities_.back())]++);
  }
}

Block WhitneyForms::derivative(int degree) const {
  std::vector<Triplet> entries;
  for (const Entity& at : entities_) {
    if (degree_of(at) != degree + 1) continue;
    double sign = 1;
    for (int axis = 0; axis < dimension_; ++axis) {
      if (at[axis] % 2 == 0) continue;
      for (const int end : {-1, 1}) {
        Entity side = at;
        side[axis] += end;
        entries.push_back({number_of(at), number_of(side), sign * end});
      }
      sign = -sign;
    }
  }
  return make_matrix(csr_from_triplets(size(degree + 1), size(degree), entries));
}

// A basis function is constant along the axes that it spans, and linear along the others.
double WhitneyForms::mass_in_cell(const Entity& first, const Entity& second) const {
  double product = 1;
  for (int axis = 0; axis < dimension_; ++axis) {
    if (first[axis] % 2 != second[axis] % 2) return 0;
    product *= first[axis] % 2 == 1 ? 1 / step_ : step_ / (first[axis] == second[axis] ? 3 : 6);
  }
  return product;
}

Block WhitneyForms::mass(int degree, const Coefficient& coefficient) const {
  std::vector<Triplet> entries;
  std::vector<Entity> own;
  for (const Entity& cell : entities_) {
    if (degree_of(cell) != dimension_) continue;
    own.clear();
    for (int k = 0; k < (dimension_ == 3 ? 27 : 9); ++k) {
      const Entity at = {cell[0] + k % 3 - 1, cell[1] + k / 3 % 3 - 1,
                         dimension_ == 3 ? cell[2] + k / 9 - 1 : 0};
      if (degree_of(at) == degree) own.push_back(at);
    }
    const double half = step_ / 2;
    const double factor =
        coefficient ? coefficient({half * cell[0], half * cell[1], half * cell[2]}) : 1;
    for (const Entity& row : own) {
      for (const Entity& column : own) {
        if (const double value = factor * mass_in_cell(row, column); value != 0)
          entries.push_back({number_of(row), number_of(column), value});
      }
    }
  }
  return make_matrix(csr_from_triplets(size(degree), size(degree), entries));
}

Block WhitneyForms::energy(int degree, const Coefficient& coefficient) const {
  const Block d = derivative(degree);
  return d.transposed() * mass(degree + 1, coefficient) * d;
}

Block WhitneyForms::from_interior() const {
  std::vector<Triplet> entries;
  for (const Entity& at : entities_) {
    const auto is_inside = [&](Index place) { return place > 0 && place < side_ - 1; };
    if (degree_of(at) == 0 && std::all_of(at.begin(), at.begin() + dimension_, is_inside))
      entries.push_back({number_of(at), static_cast<Index>(entries.size()), 1});
  }
  return make_matrix(csr_from_triplets(size(0), static_cast<Index>(entries.size()), entries));
}

std::vector<double> WhitneyForms::vertices() const {
  std::vector<double> coordinates;
  for (const Entity& at : entities_) {
    for (int axis = 0; axis < dimension_ && degree_of(at) == 0; ++axis)
      coordinates.push_back(step_ / 2 * at[axis]);
  }
  return coordinates;
}

}  // namespace unweave::model
