// An orthonormal basis that grows by modified Gram-Schmidt, in two passes over the vectors and two
// global reductions. The projector (I - v_j v_j') ... (I - v_0 v_0') is I - V inv(I + L) V', with
// L the strict lower triangle of V' V; the new row of L is summed in the same pass as V' w.
#pragma once

#include <vector>

#include "unweave/framework/algebra/matrix.hpp"

namespace unweave {

class KrylovBasis {
 public:
  KrylovBasis(const Backend& backend, Index size) : backend_(backend), size_(size) {}

  /// Makes room for `count` vectors.
  void reserve(int count);

  Vector& operator[](int index) { return vectors_[index]; }
  std::span<const Vector> first(int count) const { return std::span(vectors_).first(count); }

  /// Makes vector `index` orthonormal to those before it. `coefficients` gets its components along
  /// them, and then the norm of the rest, which is left unscaled if that is zero or not finite.
  void orthonormalise(int index, Span coefficients);

 private:
  void project(int count);

  const Backend& backend_;
  Index size_;
  std::vector<Vector> vectors_;
  std::vector<double> gram_;  // L, row by row.
  std::vector<double> partial_;
  std::vector<double> products_;  // v_i' w and v_i' v_last, in turn.
};

/// y += sum of coefficients[i] vectors[i], in one pass. Returns this process's part of |y|^2.
double add_combination(std::span<const Vector> vectors, ConstSpan coefficients, Span y);

}  // namespace unweave
