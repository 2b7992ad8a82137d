#include <algorithm>
#include <cmath>

#include "framework/src/krylov/panel_methods.hpp"
#include "framework/src/krylov/panel_sums.hpp"

namespace unweave {
namespace {

class Lockstep {
 public:
  explicit Lockstep(const PanelProblem& problem)
      : a_(problem.a),
        m_(problem.m),
        weights_(problem.weights),
        r_(problem.b),
        x_(problem.x),
        goal_(problem.goal) {}

  PanelHistory run(int most_applications) && {
    const double* const r = r_.data();
    a_.apply_panel(-1, x_, true, r_);
    Lanes rho = squared_norms(weights_, r_);
    record(rho);
    const Vector first(r_.begin(), r_.end());
    Vector direction = first;
    Vector direction_image(r_.size());
    Vector image;
    const double* const shadow = first.data();
    double* const p = direction.data();
    const double* const v = direction_image.data();
    for (int done = 0; done < most_applications && is_active(); done += 2) {
      advance(direction, direction_image);
      const Lanes alpha = ratios(rho, weighted_sums<1>(weights_, [=](Offset i, int) {
                                   return std::array{shadow[i] * v[i]};
                                 })[0]);
      take_step(alpha, v, shadow);
      if (!is_active()) break;
      image.resize(r_.size());
      advance(r_, image);
      const double* const t = image.data();
      const auto [along, square] = weighted_sums<2>(weights_, [=](Offset i, int) {
        return std::array{t[i] * r[i], t[i] * t[i]};
      });
      const Lanes omega = ratios(along, square);
      const Lanes next = take_step(omega, t, shadow);
      Lanes beta = ratios(next, rho);
      std::ranges::transform(beta, ratios(alpha, omega), beta.begin(), std::multiplies());
      rho = next;
      weighted_sums<0>(weights_, [=](Offset i, int k) {
        p[i] = r[i] + beta[k] * (p[i] - omega[k] * v[i]);
        return std::array<double, 0>{};
      });
    }
    return std::move(history_);
  }

 private:
  bool is_active() const { return std::ranges::count(has_stopped_, false) > 0; }

  /// Zero for a vector that has stopped, or stops now as the ratio is of no use.
  Lanes ratios(const Lanes& above, const Lanes& below) {
    Lanes result{};
    for (int k = 0; k < panel_width; ++k) {
      has_stopped_[k] = has_stopped_[k] || !std::isnormal(above[k] / below[k]);
      result[k] = has_stopped_[k] ? 0 : above[k] / below[k];
    }
    return result;
  }

  void advance(ConstSpan from, Span image) {
    m_.apply_panel(1, from, false, step_);
    a_.apply_panel(1, step_, false, image);
  }

  /// Along the latest step, whose product is `image`. Returns the new residual's with the shadow.
  Lanes take_step(const Lanes& length, const double* image, const double* shadow) {
    const auto [squares, products] = weighted_sums<2>(
        weights_, [=, x = x_.data(), r = r_.data(), step = step_.data()](Offset i, int k) {
          x[i] += length[k] * step[i];
          r[i] -= length[k] * image[i];
          return std::array{r[i] * r[i], shadow[i] * r[i]};
        });
    record(squares);
    return products;
  }

  void record(const Lanes& squares) {
    for (int k = 0; k < panel_width; ++k) {
      if (has_stopped_[k]) continue;
      history_[k].push_back(sizes_[k] > 0 ? std::sqrt(squares[k] / sizes_[k]) : 0);
      has_stopped_[k] = !(history_[k].back() > goal_);
    }
  }

  const Operator& a_;
  const Operator& m_;
  ConstSpan weights_;
  Span r_;
  Span x_;
  double goal_;
  Vector step_ = Vector(r_.size());
  Lanes sizes_ = squared_norms(weights_, r_);  // The squares of those of B.
  std::array<bool, panel_width> has_stopped_{};
  PanelHistory history_;
};

}  // namespace

PanelHistory panel_bicgstab(const PanelProblem& problem) {
  return Lockstep(problem).run(problem.most_applications);
}

}  // namespace unweave
