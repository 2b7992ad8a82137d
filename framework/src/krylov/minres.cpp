// Preconditioned MINRES, for symmetric A and positive definite M. The Lanczos vectors v are
// orthonormal in the M inner product, with z = M v, and the method minimises the residual in that
// norm. The stopping test needs the Euclidean one, so the residual itself is carried along:
//
//   r <- sine^2 r - sine cosine eta v_next.
//
// An iteration costs one product and one preconditioning, and the method keeps six vectors.

#include <cmath>
#include <utility>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/krylov/iteration.hpp"

namespace unweave {
namespace {

class Minres final : public Iteration {
 public:
  Minres(const Backend& backend, Index size)
      : backend_(backend),
        size_(size),
        v_(size),
        v_old_(size),
        z_(size),
        z_next_(size),
        w_(size),
        w_old_(size) {}

  Ending run(const Preconditioned& problem, Span r, Span x, Progress& progress) override {
    const Operator& a = problem.matrix();
    const Operator& m = problem.preconditioner();
    for (const Span vector : {x, Span(v_old_), Span(w_), Span(w_old_)}) fill(vector, 0);
    copy(r, v_);
    m.apply(v_, z_);
    double squares = dot(backend_, v_, z_);
    if (!std::isfinite(squares)) return Ending::not_finite;
    if (squares <= 0) return Ending::indefinite;
    double beta = std::sqrt(squares);
    double eta = beta;
    scale(1 / beta, v_);
    scale(1 / beta, z_);
    double cosine = 1, cosine_old = 1, sine = 0, sine_old = 0;
    while (true) {
      // v_old becomes the next Lanczos vector, not yet normalised.
      a.apply(z_, z_next_);
      const double alpha = dot(backend_, z_, z_next_);
      assign(v_old_, [&](Index i) { return z_next_[i] - alpha * v_[i] - beta * v_old_[i]; });
      m.apply(v_old_, z_next_);
      squares = dot(backend_, v_old_, z_next_);
      if (!std::isfinite(squares)) return Ending::not_finite;
      if (squares < 0) return Ending::indefinite;

      // The new column of the tridiagonal matrix, after the two rotations before it and its own.
      const double far = sine_old * beta;
      const double near = sine * alpha + cosine_old * cosine * beta;
      const double unrotated = cosine * alpha - cosine_old * sine * beta;
      beta = std::sqrt(squares);
      const double diagonal = std::hypot(unrotated, beta);
      if (diagonal == 0) return Ending::breakdown;
      cosine_old = std::exchange(cosine, unrotated / diagonal);
      sine_old = std::exchange(sine, beta / diagonal);

      const double normalise = beta > 0 ? 1 / beta : 0;
      const double residual = global_sum(backend_, size_, [&](Index i) {
        w_old_[i] = (z_[i] - far * w_old_[i] - near * w_[i]) / diagonal;
        x[i] += cosine * eta * w_old_[i];
        v_old_[i] *= normalise;
        z_next_[i] *= normalise;
        r[i] = sine * (sine * r[i] - cosine * eta * v_old_[i]);
        return r[i] * r[i];
      });
      eta *= -sine;
      std::swap(w_, w_old_);
      std::swap(v_, v_old_);
      std::swap(z_, z_next_);
      if (!progress.proceed(std::sqrt(residual))) return Ending::stopped;
    }
  }

 private:
  const Backend& backend_;
  Index size_;
  Vector v_, v_old_, z_, z_next_, w_, w_old_;
};

}  // namespace

std::unique_ptr<Iteration> make_minres(const Backend& backend, Index size) {
  return std::make_unique<Minres>(backend, size);
}

}  // namespace unweave
