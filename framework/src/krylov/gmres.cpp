// GMRES, preconditioned on the right: x = M V y, with V a basis of the Krylov space of A M and r,
// and y minimising |r - A M V y|. The flexible form keeps each M v, so M may change between steps.
// Step j costs one product, one preconditioning, and two passes over j vectors.

#include <cmath>
#include <limits>

#include "framework/src/algebra/vector_kernels.hpp"
#include "framework/src/krylov/basis.hpp"
#include "framework/src/krylov/iteration.hpp"

namespace unweave {
namespace {

class Gmres final : public Iteration {
 public:
  Gmres(const Backend& backend, Index size, int restart, bool flexible)
      : backend_(backend),
        size_(size),
        restart_(restart),
        flexible_(flexible),
        basis_(backend, size) {}

  void reserve(int iterations) override {
    const int steps = std::min(iterations, restart_);
    if (steps <= std::ssize(rotations_)) return;
    basis_.reserve(steps + 1);
    while (flexible_ && std::ssize(preconditioned_) < steps) preconditioned_.emplace_back(size_);
    triangle_.resize(column_start(steps));
    rotations_.resize(steps);
    projected_.resize(steps + 1);
  }

  Ending run(const Operator& a, const Operator& m, Span r, Span x, Progress& progress) override {
    reserve(1);
    projected_[0] = norm(backend_, r);
    assign(basis_[0], [r, factor = 1 / projected_[0]](Index i) { return factor * r[i]; });
    Ending ending = Ending::restart;
    int steps = 0;
    while (steps < restart_ && ending == Ending::restart) {
      reserve(steps + 1);
      const Span direction = flexible_ ? Span(preconditioned_[steps]) : x;
      m.apply(basis_[steps], direction);
      a.apply(direction, basis_[steps + 1]);
      basis_.orthonormalise(steps + 1, column(steps));
      const double rest = column(steps)[steps + 1];
      if (!std::isfinite(rest) || !rotate(steps)) {
        ending = std::isfinite(rest) ? Ending::breakdown : Ending::not_finite;
        break;
      }
      if (progress.reads_residual()) follow_residual(steps, r);
      if (!progress.proceed(std::abs(projected_[++steps]))) ending = Ending::stopped;
      if (rest == 0) break;
    }
    combine(m, steps, r, x);
    return ending;
  }

 private:
  struct Rotation {
    double cosine;
    double sine;

    void apply(double& upper, double& lower) const {
      const double rotated = cosine * upper + sine * lower;
      lower = cosine * lower - sine * upper;
      upper = rotated;
    }
  };

  static Offset column_start(int step) { return Offset{step} * (step + 3) / 2; }
  Span column(int step) { return Span(triangle_).subspan(column_start(step), step + 2); }

  /// Brings the new column of the Hessenberg matrix to triangular form. False if it is singular.
  bool rotate(int step) {
    const Span h = column(step);
    double size = 0;
    for (const double entry : h) size = std::max(size, std::abs(entry));
    for (int i = 0; i < step; ++i) rotations_[i].apply(h[i], h[i + 1]);
    const double length = std::hypot(h[step], h[step + 1]);
    if (length <= std::numeric_limits<double>::epsilon() * size) return false;
    rotations_[step] = {h[step] / length, h[step + 1] / length};
    h[step] = length;
    projected_[step + 1] = 0;
    rotations_[step].apply(projected_[step], projected_[step + 1]);
    return true;
  }

  void follow_residual(int step, Span r) {
    const double kept = rotations_[step].sine * rotations_[step].sine;
    const double added = rotations_[step].cosine * projected_[step + 1];
    assign(r, [=, v = ConstSpan(basis_[step + 1])](Index i) { return kept * r[i] + added * v[i]; });
  }

  void combine(const Operator& m, int steps, Span scratch, Span x) {
    for (int j = steps - 1; j >= 0; --j) {
      projected_[j] /= column(j)[j];
      for (int i = 0; i < j; ++i) projected_[i] -= column(j)[i] * projected_[j];
    }
    if (flexible_ || steps == 0) {
      fill(x, 0);
      add_combination(std::span(preconditioned_).first(steps), projected_, x);
    } else {
      fill(scratch, 0);
      add_combination(basis_.first(steps), projected_, scratch);
      m.apply(scratch, x);
    }
  }

  const Backend& backend_;
  Index size_;
  int restart_;
  bool flexible_;
  KrylovBasis basis_;
  std::vector<Vector> preconditioned_;
  std::vector<double> triangle_;  // The rotated Hessenberg matrix, column by column.
  std::vector<Rotation> rotations_;
  std::vector<double> projected_;  // The rotated right-hand side, and in the end y.
};

}  // namespace

std::unique_ptr<Iteration> make_gmres(const Backend& backend, Index size, int restart,
                                      bool flexible) {
  return std::make_unique<Gmres>(backend, size, restart, flexible);
}

}  // namespace unweave
