#include "unweave/physics/poromechanics/closed_forms.hpp"

#include <cmath>
#include <numbers>

#include "physics/src/poromechanics/requirements.hpp"

namespace unweave {
namespace {

constexpr int most_terms = 10'000;

/// c / length^2, the reciprocal of the characteristic time.
double consolidation_rate(const Material& material, double length) {
  validate(material);
  require_positive("the length of the sample", length);
  const double b = material.biot_coefficient;
  const double capacity = material.storage + b * b / material.uniaxial_modulus();
  return material.permeability.xx / material.viscosity / capacity / (length * length);
}

/// The sum over n of amplitude(n) exp(-root(n)^2 time), for ascending roots.
template <class Root, class Amplitude>
double decaying_series(double time, const Root& root, const Amplitude& amplitude) {
  require_value("the time", time, time >= 0, "at least 0");
  constexpr double negligible_exponent = 37;
  double total = 0;
  for (int n = 0; n < most_terms; ++n) {
    const double exponent = root(n) * root(n) * time;
    if (exponent > negligible_exponent) break;
    total += amplitude(n) * std::exp(-exponent);
  }
  return total;
}

double terzaghi_root(int n) { return (n + 0.5) * std::numbers::pi; }

/// The root of tan(a) = slope a between n pi and (n + 1/2) pi. For a slope above 1, Newton's method
/// on a - n pi - atan(slope a), which is convex, falls monotonically from the upper end.
double mandel_root(int n, double slope) {
  for (double root = terzaghi_root(n);;) {
    const double residual = root - n * std::numbers::pi - std::atan(slope * root);
    const double next = root - residual / (1 - slope / (1 + slope * slope * root * root));
    if (!(next < root)) return root;
    root = next;
  }
}

}  // namespace

TerzaghiSolution::TerzaghiSolution(const Material& material, double height, double stress)
    : height_(height), rate_(consolidation_rate(material, height)) {
  const double b = material.biot_coefficient;
  const double modulus = material.uniaxial_modulus();
  initial_pressure_ = stress * b / (b * b + material.storage * modulus);
  final_settlement_ = stress * height / modulus;
  delayed_settlement_ = b * initial_pressure_ * height / modulus;
}

double TerzaghiSolution::pressure(double z, double time) const {
  const auto amplitude = [&](int n) {
    return (n % 2 == 0 ? 2 : -2) / terzaghi_root(n) * std::cos(terzaghi_root(n) * z / height_);
  };
  return initial_pressure_ * decaying_series(rate_ * time, terzaghi_root, amplitude);
}

double TerzaghiSolution::settlement(double time) const {
  const auto amplitude = [](int n) { return 2 / (terzaghi_root(n) * terzaghi_root(n)); };
  return final_settlement_ -
         delayed_settlement_ * decaying_series(rate_ * time, terzaghi_root, amplitude);
}

MandelSolution::MandelSolution(const Material& material, double width, double stress)
    : width_(width), rate_(consolidation_rate(material, width)) {
  const double b = material.biot_coefficient;
  const double nu = material.poisson_ratio;
  const double skempton = b / (b * b + material.storage * material.bulk_modulus());
  const double stiffening = b * skempton * (1 - 2 * nu);
  const double undrained_nu = (3 * nu + stiffening) / (3 - stiffening);
  initial_pressure_ = stress * skempton * (1 + undrained_nu) / 3;
  final_strain_ = -stress * (1 - nu) / (2 * material.shear_modulus());
  delayed_strain_ = stress * (1 - undrained_nu) / material.shear_modulus();
  modes_.reserve(most_terms);
  for (int n = 0; n < most_terms; ++n) {
    const double a = mandel_root(n, (1 - nu) / (undrained_nu - nu));
    modes_.push_back({a, std::cos(a), std::sin(a) / (a - std::sin(a) * std::cos(a))});
  }
}

double MandelSolution::pressure(double x, double time) const {
  const auto root = [&](int n) { return modes_[n].root; };
  const auto amplitude = [&](int n) {
    return 2 * modes_[n].weight * (std::cos(root(n) * x / width_) - modes_[n].cosine);
  };
  return initial_pressure_ * decaying_series(rate_ * time, root, amplitude);
}

double MandelSolution::vertical_strain(double time) const {
  const auto root = [&](int n) { return modes_[n].root; };
  const auto amplitude = [&](int n) { return modes_[n].weight * modes_[n].cosine; };
  return final_strain_ + delayed_strain_ * decaying_series(rate_ * time, root, amplitude);
}

}  // namespace unweave
