#include "strategies/src/schwarz/frontal_factors.hpp"

#include <algorithm>
#include <array>

#include "unweave/framework/detail/core/prefetch.hpp"
#include "unweave/framework/detail/core/subnormals.hpp"

namespace unweave::subdomain {
namespace {

constexpr Index quad = FrontalFactors::padding;

/// Four rows of a panel in registers, and what substitution does with four weights.
template <class Row>
struct Quad {
  using Sum = Row;
  std::array<Row, quad> rows;

  void load(const Row* from) {
    for (int i = 0; i < quad; ++i) rows[i] = from[i];
  }
  void store(Row* to) const {
    for (int i = 0; i < quad; ++i) to[i] = rows[i];
  }
  void subtract(const float* weights, const Row& x) {
    for (int i = 0; i < quad; ++i) rows[i] -= weights[i] * x;
  }
  void add_product(const float* weights, Sum& sum) const {
    for (int i = 0; i < quad; ++i) sum += weights[i] * rows[i];
  }
  static void subtract_total(const Sum& sum, Row& y) { y -= sum; }
};

/// Those of a single vector fill one register.
template <>
struct Quad<double> {
  using Sum = Double4;
  Double4 rows;

  void load(const double* from) { load_lanes(rows, from); }
  void store(double* to) const { std::memcpy(to, &rows, sizeof(rows)); }
  void subtract(const float* w, double x) { rows -= Double4{w[0], w[1], w[2], w[3]} * x; }
  void add_product(const float* w, Sum& sum) const {
    sum += Double4{w[0], w[1], w[2], w[3]} * rows;
  }
  static void subtract_total(const Sum& sum, double& y) {
    y -= (sum[0] + sum[2]) + (sum[1] + sum[3]);
  }
};

template <class Row>
void gather(const Row* from, const Index* rows, Index quads, Row* to) {
  for (Index i = 0; i < quads * quad; i += quad)
    Quad<Row>{{from[rows[i]], from[rows[i + 1]], from[rows[i + 2]], from[rows[i + 3]]}}.store(to +
                                                                                              i);
}

/// Forward substitution with the first `Pivots` rows of y, which has this many quads.
template <int Pivots, class Row>
void eliminate_group(const float* weights, Index quads, Row* y) {
  Quad<Row> part{};
  part.load(y);
  std::array<Row, Pivots> x;
  for (int t = 0; t < Pivots; ++t, weights += quad) {
    x[t] = part.rows[t];
    part.subtract(weights, x[t]);
  }
  part.store(y);
  for (Index i = quad; i < quads * quad; i += quad) {
    prefetch(weights, 512);
    part.load(y + i);
    for (int t = 0; t < Pivots; ++t, weights += quad) part.subtract(weights, x[t]);
    part.store(y + i);
  }
}

/// Backward substitution for the first `Pivots` rows of x, which must be zero. Their right-hand
/// sides are these rows of b.
template <int Pivots, class Row>
void solve_group(const float* weights, Index quads, const Row* b, const Index* rows, Row* x) {
  std::array<typename Quad<Row>::Sum, Pivots> sums{};
  Quad<Row> part{};
  // The unknowns that were found last come last, so that the rest need not wait for them.
  for (Index i = (quads - 1) * quad; i >= 0; i -= quad) {
    prefetch(weights, i * Pivots - 512);
    part.load(x + i);
    for (int t = 0; t < Pivots; ++t) part.add_product(weights + i * Pivots + t * quad, sums[t]);
  }
  for (int t = Pivots - 1; t >= 0; --t) {
    Row rest = b[rows[t]];
    Quad<Row>::subtract_total(sums[t], rest);
    for (int later = Pivots - 1; later > t; --later)
      rest -= weights[t * quad + later] * part.rows[later];
    part.rows[t] = weights[t * quad + t] * rest;
  }
  part.store(x);
}

/// Calls `body` with the size of a group as a constant.
template <class Body>
void with_group_size(Index pivots, const Body& body) {
  if (pivots >= quad) return body(std::integral_constant<int, quad>());
  if (pivots == 3) return body(std::integral_constant<int, 3>());
  if (pivots == 2) return body(std::integral_constant<int, 2>());
  body(std::integral_constant<int, 1>());
}

}  // namespace

FrontalFactors::FrontalFactors(Index size, Offset entries) : size_(size) {
  lower_.reserve(entries + Offset{quad} * size);
  upper_.reserve(entries + Offset{quad} * size);
}

void FrontalFactors::append(const Front& front, Index pivots, std::span<const Index> row_at) {
  const auto size = static_cast<Index>(front.rows.size());
  const Index padded = (size + quad - 1) / quad * quad;
  fronts_.push_back({padded / quad, pivots});
  for (Index i = 0; i < padded; ++i) {
    rows_.push_back(i < size ? row_at[front.rows[i]] : size_);
    columns_.push_back(i < size ? row_at[front.columns[i]] : size_);
  }
  for (Index first = 0; first < pivots; first += quad) {
    const Index count = std::min(quad, pivots - first);
    const std::size_t start = lower_.size();
    lower_.resize(start + Offset{count} * (padded - first));
    upper_.resize(lower_.size());
    for (Index k = first; k < first + count; ++k) {
      const auto place = [&](Index i) {
        return start + (i - first - i % quad) * count + (k - first) * quad + i % quad;
      };
      for (Index i = first; i < padded; ++i) {
        const bool is_stored = i > k && i < size;
        lower_[place(i)] = is_stored ? static_cast<float>(front.lower(k)[i]) : 0;
        upper_[place(i)] = is_stored ? static_cast<float>(front.upper(k)[i]) : 0;
      }
      upper_[place(k)] = static_cast<float>(1 / front.upper(k)[k]);
    }
  }
}

template <class Row>
UNWEAVE_KERNEL void FrontalFactors::substitute(Row* b, Row* x, Row* scratch) const {
  const FlushSubnormals flush;
  b[size_] = Row{};
  Offset at = 0;
  const float* weights = lower_.data();
  for (const Shape front : fronts_) {
    gather(b, &rows_[at], front.quads, scratch);
    for (Index first = 0; first < front.pivots; first += quad) {
      const Index quads = front.quads - first / quad;
      with_group_size(front.pivots - first, [&](auto count) {
        eliminate_group<count()>(weights, quads, scratch + first);
        weights += quads * quad * count();
      });
    }
    for (Index i = 0; i < front.quads * quad; i += quad, at += quad) {
      for (int lane = 0; lane < quad; ++lane) b[rows_[at + lane]] = scratch[i + lane];
    }
  }
  std::memset(x, 0, (size_ + 1) * sizeof(Row));
  weights = upper_.data() + upper_.size();
  for (Offset index = std::ssize(fronts_) - 1; index >= 0; --index) {
    const Shape front = fronts_[index];
    at -= front.quads * quad;
    gather(x, &columns_[at], front.quads, scratch);
    for (Index first = (front.pivots - 1) / quad * quad; first >= 0; first -= quad) {
      const Index quads = front.quads - first / quad;
      with_group_size(front.pivots - first, [&](auto count) {
        weights -= quads * quad * count();
        solve_group<count()>(weights, quads, b, &rows_[at + first], scratch + first);
        for (int t = 0; t < count(); ++t) x[columns_[at + first + t]] = scratch[first + t];
      });
    }
  }
}

void FrontalFactors::solve(double* b, double* x, double* scratch) const {
  substitute(b, x, scratch);
}

void FrontalFactors::solve(RoundedRow* b, RoundedRow* x, RoundedRow* scratch) const {
  substitute(b, x, scratch);
}

}  // namespace unweave::subdomain
