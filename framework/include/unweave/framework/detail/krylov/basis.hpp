// An orthogonal basis that grows by modified Gram-Schmidt, in two passes over the vectors and two
// global reductions. The projector (I - v_j v_j') ... (I - v_0 v_0') is I - V inv(I + L) V', with
// L the strict lower triangle of V' V; the new row of L is summed in the same pass as V' w.
//
// The vectors are kept as u_i = length_i v_i, which spares the pass that would normalise them.
#pragma once

#include <vector>

#include "unweave/framework/algebra/backend.hpp"

namespace unweave {

class KrylovBasis {
 public:
  KrylovBasis(const Backend& backend, Index size) : backend_(backend), size_(size) {}

  /// Makes room for `count` vectors in the present precision.
  void reserve(int count);

  /// Forgets all but the first `count` vectors. An empty basis is in double precision.
  void truncate(int count);

  /// Goes on in single precision, which halves the cost of a new vector and leaves it a relative
  /// error of up to 6e-8. With `keep_digits`, those that are there already stay exact in `combine`.
  void narrow(bool keep_digits);

  /// Adds u, the part of W w that is orthogonal to the basis, at a length of at most 1, and leaves
  /// inv(W) u in `w`. Empty `weights` stand for ones. `coefficients` gets the components of W w
  /// along each v_i, the new one last. That is zero, or not finite, if u is of no use.
  void append(Span w, ConstSpan weights, Span coefficients);

  /// The length of the last u.
  double last_length() const { return lengths_[count_ - 1]; }

  /// y = sum of coefficients[i] u_i, from i = `first` on.
  void combine(int first, ConstSpan coefficients, Span y) const;

 private:
  template <class Scalar>
  void append_to(std::vector<Buffer<Scalar>>& vectors, Span w, ConstSpan weights,
                 Span coefficients);

  /// Weighs w, and sums `products_`. Returns the norm of W w.
  template <class Scalar>
  double project(std::span<const Buffer<Scalar>> vectors, Span w, ConstSpan weights);

  const Backend& backend_;
  Index size_;
  int count_ = 0;
  int wide_count_ = 0;
  bool is_narrow_ = false;
  std::vector<Vector> wide_;
  std::vector<Buffer<float>> narrow_;
  std::vector<double> lengths_;
  std::vector<double> gram_;  // L, row by row.
  std::vector<double> partial_;
  std::vector<double> products_;  // u_i' w and u_i' u_last, in turn, and then w' w.
  std::vector<double> factors_;   // Of the u_i, in the update of w.
};

/// y += sum of coefficients[i] vectors[i], in one pass.
void add_combination(std::span<const Vector> vectors, ConstSpan coefficients, Span y);

}  // namespace unweave
