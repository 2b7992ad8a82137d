// Sparse LU for matrices of a few thousand rows, by the multifrontal method with delayed pivots.
// Unlike MUMPS it takes no lock, so subdomains are factorised and solved side by side, and a solve
// costs no more than a pass over the factors. Those are computed in double precision and stored in
// single.
#pragma once

#include <vector>

#include "strategies/src/schwarz/panel.hpp"
#include "unweave/framework/algebra/csr.hpp"

namespace unweave::subdomain {

class MultifrontalLu {
 public:
  MultifrontalLu() = default;

  /// The matrix must be equilibrated. If it is singular, the unknowns that get no pivot are zero in
  /// every solution.
  explicit MultifrontalLu(const Csr& a);

  /// X = inv(A) B for 1 or `panel_width` columns. B is overwritten, and `scratch` is as large.
  void solve(int width, double* b, double* x, double* scratch) const;

  Offset entries() const { return std::ssize(lower_) + std::ssize(upper_); }

 private:
  friend class Assembler;

  struct Shape {
    Index size;
    Index pivots;
  };

  template <int Width>
  void substitute(double* b, double* x, double* scratch) const;

  Index size_ = 0;
  std::vector<Shape> fronts_;
  std::vector<Index> rows_;  // Those of each front in turn.
  std::vector<Index> columns_;
  Buffer<float> lower_;  // For each pivot, its column below it,
  Buffer<float> upper_;  // and its inverse with the rest of its row.
};

}  // namespace unweave::subdomain
