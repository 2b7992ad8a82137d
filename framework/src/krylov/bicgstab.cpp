// BiCGStab, preconditioned on the right. An iteration costs two products and two preconditionings,
// and the method keeps five vectors.

#include <cmath>
#include <limits>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/krylov/iteration.hpp"

namespace unweave {
namespace {

class BiCgStab final : public Iteration {
 public:
  BiCgStab(const Backend& backend, Index size)
      : backend_(backend), size_(size), shadow_(size), p_(size), v_(size), z_(size), t_(size) {}

  Ending run(const Preconditioned& problem, Span r, Span x, Progress& progress) override {
    const Operator& a = problem.matrix();
    const Operator& m = problem.preconditioner();
    fill(x, 0);
    copy(r, shadow_);
    copy(r, p_);
    double rho = dot(backend_, r, r);
    while (true) {
      m.apply(p_, z_);
      a.apply(z_, v_);
      const double pivot = dot(backend_, shadow_, v_);
      if (!std::isfinite(pivot)) return Ending::not_finite;
      const double alpha = rho / pivot;
      if (!std::isfinite(alpha)) return Ending::breakdown;
      advance(alpha, v_, r, x);

      m.apply(r, z_);
      a.apply(z_, t_);
      const double squares = dot(backend_, t_, t_);
      if (!std::isfinite(squares)) return Ending::not_finite;
      const double omega = squares > 0 ? dot(backend_, t_, r) / squares : 0;
      if (!progress.proceed(advance(omega, t_, r, x))) return Ending::stopped;

      const double previous = rho;
      rho = dot(backend_, shadow_, r);
      const double beta = (rho / previous) * (alpha / omega);
      if (!std::isnormal(beta)) return Ending::breakdown;
      assign(p_, [&](Index i) { return r[i] + beta * (p_[i] - omega * v_[i]); });
    }
  }

 private:
  /// x += length z and r -= length A z. Returns |r|.
  double advance(double length, ConstSpan image, Span r, Span x) const {
    return std::sqrt(global_sum(backend_, size_, [&](Index i) {
      x[i] += length * z_[i];
      r[i] -= length * image[i];
      return r[i] * r[i];
    }));
  }

  const Backend& backend_;
  Index size_;
  Vector shadow_, p_, v_, z_, t_;
};

}  // namespace

std::unique_ptr<Iteration> make_bicgstab(const Backend& backend, Index size) {
  return std::make_unique<BiCgStab>(backend, size);
}

}  // namespace unweave
