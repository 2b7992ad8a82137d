// Threaded vector operations. `assign` and `global_sum` fuse any entry-wise expression into one
// pass. Sums are taken in fixed parts, so they do not depend on the number of threads.
#pragma once

#include <array>
#include <functional>

#include "unweave/framework/algebra/vectors.hpp"
#include "unweave/framework/detail/core/parallel.hpp"

namespace unweave {

/// y_i = entry(i), which may read y_i.
template <class Entry>
void assign(Span y, const Entry& entry) {
  parallel_ranges(static_cast<Index>(y.size()), [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) y[i] = entry(i);
  });
}

/// The vector of `size` entries entry(i).
template <class Entry>
Vector tabulate(Index size, const Entry& entry) {
  Vector result(size);
  assign(result, entry);
  return result;
}

constexpr int most_reduction_parts = 128;

/// The number of parts in which a sum over `size` entries is taken.
constexpr int reduction_parts(Index size) {
  return std::clamp(size / 8192, 1, most_reduction_parts);
}

/// Calls `body(part, begin, end)` on each of the `reduction_parts(size)` ranges.
template <class Body>
void for_reduction_parts(Index size, const Body& body) {
  const int parts = reduction_parts(size);
  parallel_for(
      parts,
      [&](int part) {
        body(part, range_start(size, parts, part), range_start(size, parts, part + 1));
      },
      size / parts);
}

/// The sum of term(i) over [0, size) and over all processes. `term` may also write entry i.
template <class Term>
double global_sum(const Backend& backend, Index size, const Term& term) {
  std::array<double, most_reduction_parts> partial{};
  for_reduction_parts(size, [&](int part, Index begin, Index end) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (Index i = begin; i < end; ++i) sum += term(i);
    partial[part] = sum;
  });
  double total = 0;
  for (int part = 0; part < reduction_parts(size); ++part) total += partial[part];
  backend.reduce_sum({&total, 1});
  return total;
}

/// Whether `condition` holds on any process.
bool anywhere(const Backend& backend, bool condition);

/// The sum of `count` over all processes.
Offset global_count(const Backend& backend, Offset count);

bool overlap(ConstSpan x, ConstSpan y);

}  // namespace unweave
