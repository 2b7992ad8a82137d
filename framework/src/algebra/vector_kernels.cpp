#include "unweave/framework/detail/algebra/vector_kernels.hpp"

#include <cmath>

namespace unweave {

bool anywhere(const Backend& backend, bool condition) {
  double value = condition ? 1 : 0;
  backend.reduce_max({&value, 1});
  return value > 0;
}

Offset global_count(const Backend& backend, Offset count) {
  auto total = static_cast<double>(count);
  backend.reduce_sum({&total, 1});
  return static_cast<Offset>(total);
}

bool overlap(ConstSpan x, ConstSpan y) {
  const std::less<> before;
  return !x.empty() && !y.empty() && before(x.data(), y.data() + y.size()) &&
         before(y.data(), x.data() + x.size());
}

void fill(Span y, double value) {
  assign(y, [=](Index /*i*/) { return value; });
}

void copy(ConstSpan x, Span y) {
  assign(y, [=](Index i) { return x[i]; });
}

void scale(double alpha, Span y) {
  if (alpha != 1) assign(y, [=](Index i) { return alpha * y[i]; });
}

void axpy(double alpha, ConstSpan x, Span y) {
  assign(y, [=](Index i) { return y[i] + alpha * x[i]; });
}

double dot(const Backend& backend, ConstSpan x, ConstSpan y) {
  return global_sum(backend, static_cast<Index>(x.size()), [=](Index i) { return x[i] * y[i]; });
}

double norm(const Backend& backend, ConstSpan x) { return std::sqrt(dot(backend, x, x)); }

double safe_norm(const Backend& backend, ConstSpan x) {
  const double largest = max_norm(backend, x);
  const double unit = largest > 0 ? largest : 1;
  return unit * std::sqrt(global_sum(backend, static_cast<Index>(x.size()),
                                     [=](Index i) { return (x[i] / unit) * (x[i] / unit); }));
}

double max_norm(const Backend& backend, ConstSpan x) {
  std::array<double, most_reduction_parts> partial{};
  for_reduction_parts(static_cast<Index>(x.size()), [&](int part, Index begin, Index end) {
    double largest = 0;
    for (Index i = begin; i < end; ++i) largest = std::max(largest, std::abs(x[i]));
    partial[part] = largest;
  });
  double largest = *std::max_element(partial.begin(), partial.end());
  backend.reduce_max({&largest, 1});
  return largest;
}

}  // namespace unweave
