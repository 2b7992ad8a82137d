// Where a preconditioner M solves some equations exactly, those rows of A M are the identity's, and
// there every vector of a Krylov basis is a multiple of the first. On each reduction part of which
// that is true, the basis keeps one ratio for a vector, and neither stores nor reads its entries.
#pragma once

#include <vector>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"

namespace unweave {

class CollinearParts {
 public:
  explicit CollinearParts(Index size);

  /// Makes room for the ratios of `count` vectors.
  void reserve(int count);

  /// Takes in every part, for a basis of one vector with these sums of squares. It must outlive
  /// them.
  void restart(ConstSpan first, ConstSpan squares);

  void clear();

  bool contains(int part) const { return parts_[part].is_collinear; }

  /// Compares w with the first vector. Writes u_i' w and u_i' u_last, in turn, for `count` vectors.
  void project(int part, ConstSpan w, int count, double* products);

  /// Whether that w was a multiple of the first vector, but for a part of norm `error` spread over
  /// all the rows.
  bool admits(int part, double error) const;

  /// Adds `scale` (w + sum of factors[i] u_i) as the next vector. Returns its sum of squares.
  double append(int part, ConstSpan factors, double scale);

  /// y = sum of coefficients[i] u_i on the part, from i = `first` on.
  void combine(int part, int first, ConstSpan coefficients, Span y) const;

  /// Writes out the part of one vector.
  template <class Scalar>
  void expand(int part, int vector, Scalar* u) const {
    write_multiple(part, ratio(vector, part), u);
  }

  /// Gives a part up. `regroup` must follow before the next `for_parts`.
  void remove(int part) { parts_[part].is_collinear = false; }
  void regroup();

  /// As `for_reduction_parts`, with each thread given its share of either kind.
  template <class Body>
  void for_parts(const Body& body) const {
    const int threads = std::min(threads_for(size_), part_count());
    parallel_tasks(threads, [&](int thread) {
      for (const std::span<const int> kind :
           {std::span(order_).first(stored_), std::span(order_).subspan(stored_)}) {
        const auto count = static_cast<Index>(kind.size());
        const Index end = range_start(count, threads, thread + 1);
        for (Index k = range_start(count, threads, thread); k < end; ++k) {
          body(kind[k], start_of(kind[k]), start_of(kind[k] + 1));
        }
      }
    });
  }

 private:
  struct Part {
    bool is_collinear = false;
    double squares = 0;  // Of the first vector.
    double share = 0;    // The multiple of it that is nearest to w,
    double misfit = 0;   // and the sum of the squares of the rest of w.
  };

  int part_count() const { return static_cast<int>(parts_.size()); }
  Index start_of(int part) const { return range_start(size_, part_count(), part); }
  double ratio(int vector, int part) const { return ratios_[vector * parts_.size() + part]; }
  double combined_ratio(int part, int first, ConstSpan coefficients) const;

  /// u = `factor` times the first vector, on the part.
  template <class Scalar>
  void write_multiple(int part, double factor, Scalar* u) const {
    for (Index i = start_of(part), end = start_of(part + 1); i < end; ++i) {
      u[i] = static_cast<Scalar>(factor * first_[i]);
    }
  }

  Index size_;
  ConstSpan first_;
  std::vector<Part> parts_;
  std::vector<double> ratios_;
  std::vector<int> order_;  // The parts whose entries are stored, and then the others.
  int stored_ = 0;
};

}  // namespace unweave
