// Preconditioned conjugate gradients, for positive definite A and M. An iteration costs one product
// and one preconditioning, and the method keeps two vectors.

#include <cmath>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/krylov/iteration.hpp"

namespace unweave {
namespace {

class ConjugateGradients final : public Iteration {
 public:
  ConjugateGradients(const Backend& backend, Index size)
      : backend_(backend), size_(size), direction_(size), work_(size) {}

  Ending run(const Preconditioned& problem, Span r, Span x, Progress& progress) override {
    const Operator& a = problem.matrix();
    const Operator& m = problem.preconditioner();
    fill(x, 0);
    fill(direction_, 0);
    double previous = 1;
    while (true) {
      m.apply(r, work_);
      const double energy = dot(backend_, r, work_);
      assign(direction_,
             [&, beta = energy / previous](Index i) { return work_[i] + beta * direction_[i]; });
      a.apply(direction_, work_);
      const double curvature = dot(backend_, direction_, work_);
      if (!std::isfinite(energy) || !std::isfinite(curvature)) return Ending::not_finite;
      if (energy <= 0 || curvature <= 0) return Ending::indefinite;
      const double length = energy / curvature;
      const double squares = global_sum(backend_, size_, [&](Index i) {
        x[i] += length * direction_[i];
        r[i] -= length * work_[i];
        return r[i] * r[i];
      });
      if (!progress.proceed(std::sqrt(squares))) return Ending::stopped;
      previous = energy;
    }
  }

 private:
  const Backend& backend_;
  Index size_;
  Vector direction_;
  Vector work_;
};

}  // namespace

std::unique_ptr<Iteration> make_cg(const Backend& backend, Index size) {
  return std::make_unique<ConjugateGradients>(backend, size);
}

}  // namespace unweave
