// The arithmetic is that of the vectors, whatever the precision of the factors. So single factors
// are a linear operator in double precision.

#include <algorithm>
#include <array>
#include <atomic>

#include "strategies/src/multifrontal/frontal_factors.hpp"
#include "unweave/framework/detail/algebra/panel.hpp"
#include "unweave/framework/detail/core/parallel.hpp"
#include "unweave/framework/detail/core/prefetch.hpp"
#include "unweave/framework/detail/core/subnormals.hpp"

namespace unweave::multifrontal {
namespace {

using Complex = std::complex<double>;

/// How far the weights are fetched ahead of their use.
template <class Weight>
constexpr Offset lead = 2048 / sizeof(Weight);

/// Four rows in registers, and what substitution does with four weights.
template <class Row>
struct Quad {
  using Sum = Row;
  std::array<Row, quad> rows;

  const Row& at(int i) const { return rows[i]; }
  void set(int i, const Row& row) { rows[i] = row; }
  void load(const Row* from) {
    for (int i = 0; i < quad; ++i) rows[i] = from[i];
  }
  void store(Row* to) const {
    for (int i = 0; i < quad; ++i) to[i] = rows[i];
  }
  template <class Weight>
  void subtract(const Weight* weights, const Row& x) {
    for (int i = 0; i < quad; ++i) rows[i] -= weights[i] * x;
  }
  template <class Weight>
  void add_product(const Weight* weights, Sum& sum) const {
    for (int i = 0; i < quad; ++i) sum += weights[i] * rows[i];
  }
  static void subtract_total(const Sum& sum, Row& y) { y -= sum; }
};

/// Those of a single vector fill one register.
template <>
struct Quad<double> {
  using Sum = Double4;
  Double4 rows;

  double at(int i) const { return rows[i]; }
  void set(int i, double row) { rows[i] = row; }
  void load(const double* from) { load_lanes(rows, from); }
  void store(double* to) const { std::memcpy(to, &rows, sizeof(rows)); }
  template <class Weight>
  void subtract(const Weight* w, double x) {
    rows -= Double4{w[0], w[1], w[2], w[3]} * x;
  }
  template <class Weight>
  void add_product(const Weight* w, Sum& sum) const {
    sum += Double4{w[0], w[1], w[2], w[3]} * rows;
  }
  static void subtract_total(const Sum& sum, double& y) {
    y -= (sum[0] + sum[2]) + (sum[1] + sum[3]);
  }
};

/// Those of a complex one fill two.
template <>
struct Quad<Complex> {
  struct Sum {
    Double4 straight;  // Of real with real parts, and of imaginary with imaginary ones.
    Double4 crossed;
  };
  std::array<Quad<double>, 2> halves;

  Complex at(int i) const { return {halves[i / 2].at(i % 2 * 2), halves[i / 2].at(i % 2 * 2 + 1)}; }
  void set(int i, Complex row) {
    halves[i / 2].set(i % 2 * 2, row.real());
    halves[i / 2].set(i % 2 * 2 + 1, row.imag());
  }
  void load(const Complex* from) {
    for (int h = 0; h < 2; ++h) halves[h].load(reinterpret_cast<const double*>(from + 2 * h));
  }
  void store(Complex* to) const {
    for (int h = 0; h < 2; ++h) halves[h].store(reinterpret_cast<double*>(to + 2 * h));
  }
  template <class Real>
  void subtract(const std::complex<Real>* weights, Complex x) {
    const auto* parts = reinterpret_cast<const Real*>(weights);
    for (int h = 0; h < 2; ++h, parts += quad) {
      const Double4 w = {parts[0], parts[1], parts[2], parts[3]};
      halves[h].rows -= w * x.real();
      halves[h].rows -= Double4{w[1], w[0], w[3], w[2]} * (Double4{-1, 1, -1, 1} * x.imag());
    }
  }
  template <class Real>
  void add_product(const std::complex<Real>* weights, Sum& sum) const {
    const auto* parts = reinterpret_cast<const Real*>(weights);
    for (int h = 0; h < 2; ++h, parts += quad) {
      const Double4 w = {parts[0], parts[1], parts[2], parts[3]};
      const Double4& x = halves[h].rows;
      sum.straight += w * x;
      sum.crossed += w * Double4{x[1], x[0], x[3], x[2]};
    }
  }
  static void subtract_total(const Sum& sum, Complex& y) {
    const auto& [s, c] = sum;
    y -= Complex((s[0] + s[2]) - (s[1] + s[3]), (c[0] + c[2]) + (c[1] + c[3]));
  }
};

/// y += weight x
template <class Weight, class Row>
void add_multiple(Weight weight, const Row& x, Row& y) {
  if constexpr (is_complex<Weight>) {
    y += times(Complex(weight), x);
  } else {
    y += weight * x;
  }
}

template <class Row>
void gather(const Row* from, const Index* rows, Index quads, Row* to) {
  for (Index i = 0; i < quads * quad; i += quad) {
    if constexpr (std::is_same_v<Row, double>) {
      // In one piece, or reading it back would stall.
      Quad<Row>{{from[rows[i]], from[rows[i + 1]], from[rows[i + 2]], from[rows[i + 3]]}}.store(to +
                                                                                                i);
    } else {
      for (int lane = 0; lane < quad; ++lane) to[i + lane] = from[rows[i + lane]];
    }
  }
}

/// Forward substitution with the first `Pivots` rows of y, which has this many quads.
template <int Pivots, class Weight, class Row>
void eliminate_group(const Weight* weights, Index quads, Row* y) {
  Quad<Row> part{};
  part.load(y);
  std::array<Row, Pivots> x;
  for (int t = 0; t < Pivots; ++t, weights += quad) {
    x[t] = part.at(t);
    part.subtract(weights, x[t]);
  }
  part.store(y);
  for (Index i = quad; i < quads * quad; i += quad) {
    part.load(y + i);
    for (int t = 0; t < Pivots; ++t, weights += quad) {
      if (t * quad * sizeof(Weight) % 64 == 0) prefetch(weights, lead<Weight>);
      part.subtract(weights, x[t]);
    }
    part.store(y + i);
  }
}

/// Backward substitution for the first `Pivots` rows of x, which must be zero. Their right-hand
/// sides are these rows of b, times the inverses.
template <int Pivots, class Weight, class Row>
void solve_group(const Weight* weights, const Weight* inverses, Index quads, const Row* b,
                 const Index* rows, Row* x) {
  std::array<typename Quad<Row>::Sum, Pivots> sums{};
  Quad<Row> part{};
  // The unknowns that were found last come last, so that the rest need not wait for them.
  for (Index i = (quads - 1) * quad; i >= 0; i -= quad) {
    part.load(x + i);
    for (int t = 0; t < Pivots; ++t) {
      const Weight* const column = weights + i * Pivots + t * quad;
      if (t * quad * sizeof(Weight) % 64 == 0) prefetch(column, -lead<Weight>);
      part.add_product(column, sums[t]);
    }
  }
  for (int t = Pivots - 1; t >= 0; --t) {
    Row rest{};
    add_multiple(inverses[t], b[rows[t]], rest);
    Quad<Row>::subtract_total(sums[t], rest);
    for (int later = Pivots - 1; later > t; --later)
      add_multiple(-weights[t * quad + later], part.at(later), rest);
    part.set(t, rest);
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

template <class Weight>
template <class Row>
void Segment<Weight>::forward(bool transposed, Row* b, Row* scratch) const {
  const Factor& lower = factor(transposed);
  const Index* rows = lower.rows.data();
  for (std::size_t index = 0; index < shapes_.size(); ++index) {
    const Shape front = shapes_[index];
    const Weight* weights = lower.weights[index];
    gather(b, rows, front.quads, scratch);
    for (Index first = 0; first < front.pivots; first += quad) {
      const Index quads = front.quads - first / quad;
      with_group_size(front.pivots - first, [&](auto count) {
        eliminate_group<count()>(weights, quads, scratch + first);
        weights += quads * quad * count();
      });
    }
    for (Index i = 0; i < front.quads * quad; i += quad, rows += quad) {
      for (int lane = 0; lane < quad; ++lane) b[rows[lane]] = scratch[i + lane];
    }
  }
  for (const Pair& pair : pairs_) {
    const std::array<Row, 2> before = {b[lower.rows[pair.at[0]]], b[lower.rows[pair.at[1]]]};
    for (int t = 0; t < 2; ++t) {
      Row& row = b[lower.rows[pair.at[t]]] = Row{};
      add_multiple(pair.diagonal[t], before[t], row);
      add_multiple(pair.coupling, before[1 - t], row);
    }
  }
}

template <class Weight>
template <class Row>
void Segment<Weight>::hand_up(bool transposed, Row* b) const {
  Index copy = first_copy_;
  for (const Index row : factor(transposed).shared) b[row] += b[++copy];
}

template <class Weight>
template <class Row>
void Segment<Weight>::backward(bool transposed, const Row* b, Row* x, Row* scratch) const {
  const Factor& upper = factor(!transposed);
  const std::vector<Index>& rows = factor(transposed).rows;
  Index copy = first_copy_;
  for (const Index row : upper.shared) x[++copy] = x[row];
  Offset at = std::ssize(rows);
  const Weight* inverses = inverses_.data() + inverses_.size();
  for (Offset index = std::ssize(shapes_) - 1; index >= 0; --index) {
    const Shape front = shapes_[index];
    const Weight* weights = upper.weights[index] + front.weights();
    at -= front.quads * quad;
    inverses -= front.pivots;
    gather(x, &upper.rows[at], front.quads, scratch);
    for (Index first = (front.pivots - 1) / quad * quad; first >= 0; first -= quad) {
      const Index quads = front.quads - first / quad;
      with_group_size(front.pivots - first, [&](auto count) {
        weights -= quads * quad * count();
        solve_group<count()>(weights, inverses + first, quads, b, &rows[at + first],
                             scratch + first);
        for (int t = 0; t < count(); ++t) x[upper.rows[at + first + t]] = scratch[first + t];
      });
    }
  }
}

namespace {

template <class Weight, class Row>
UNWEAVE_KERNEL void sweep_forward(const Segment<Weight>& segment, bool transposed, Row* b,
                                  Row* scratch) {
  const FlushSubnormals flush;
  segment.forward(transposed, b, scratch);
}

template <class Weight, class Row>
UNWEAVE_KERNEL void sweep_backward(const Segment<Weight>& segment, bool transposed, const Row* b,
                                   Row* x, Row* scratch) {
  const FlushSubnormals flush;
  segment.backward(transposed, b, x, scratch);
}

}  // namespace

template <class Weight>
template <class Row>
void FrontalFactors<Weight>::solve(bool transposed, Row* b, Row* x, Row* scratch) const {
  std::fill(b + rows_, b + work_rows_, Row{});
  std::fill(x, x + work_rows_, Row{});
  const auto top = static_cast<Index>(segments_.size()) - 1;
  const auto forward = [&](Index k, Index /*end*/ = 0) {
    sweep_forward(segments_[k], transposed, b, scratch + scratch_starts_[k]);
  };
  const auto backward = [&](Index k, Index /*end*/ = 0) {
    sweep_backward(segments_[k], transposed, b, x, scratch + scratch_starts_[k]);
  };
  if (top > 0) parallel_chunks(top, 1, [&] { return forward; });
  for (Index k = 0; k < top; ++k) segments_[k].hand_up(transposed, b);
  forward(top);
  backward(top);
  if (top > 0) parallel_chunks(top, 1, [&] { return backward; });
}

template void FrontalFactors<float>::solve(bool, double*, double*, double*) const;
template void FrontalFactors<float>::solve(bool, PanelRow*, PanelRow*, PanelRow*) const;
template void FrontalFactors<float>::solve(bool, RoundedRow*, RoundedRow*, RoundedRow*) const;
template void FrontalFactors<double>::solve(bool, double*, double*, double*) const;
template void FrontalFactors<double>::solve(bool, PanelRow*, PanelRow*, PanelRow*) const;
template void FrontalFactors<std::complex<float>>::solve(bool, Complex*, Complex*, Complex*) const;
template void FrontalFactors<Complex>::solve(bool, Complex*, Complex*, Complex*) const;

}  // namespace unweave::multifrontal
