// Gauss-Seidel from the lower triangle alone. Once a row has its new x, it adds its column of U =
// L' to the sums t of the rows that it names, while it is still in the cache:
//
//   x_i <- b_i - (t_i + L_i x) / m_i,    t <- t + L_i' x_i.
//
// Backwards, t holds the new U x by the time that it is needed. Forwards, it holds the U x of the
// sweep before, and the change in it is the residual. So a sweep reads half of the matrix, and the
// residual none. All sweeps before a correction run forwards, and those after it backwards.
//
// With the general smoother in its place, the large built-in cases take 8 to 20% longer.

#include "strategies/src/multigrid/row_product.hpp"
#include "strategies/src/multigrid/smoother.hpp"
#include "strategies/src/multigrid/stored_triangle.hpp"

namespace unweave::multigrid {
namespace {

template <class Layout, class V>
struct MirroredSweep {
  const Weights<Layout>& lower;
  const typename Layout::Value* inverse_diagonal;
  const V* b;
  V* x;
  V* sums;
};

template <class Layout, class V>
void add_column(std::span<const typename Layout::Entry> row, const V& x, V* sums) {
  const auto* entry = row.data();
  const auto* end = entry + row.size();
  // No column repeats, so the loads need not wait for the stores.
  for (; sizeof(V) == sizeof(typename Layout::Value) && end - entry >= 4; entry += 4) {
    std::array<V*, 4> places;
    std::array<V, 4> totals;
    for (int k = 0; k < 4; ++k) {
      places[k] = sums + entry[k].column;
      totals[k] = *places[k] + Layout::times(entry[k], x);
    }
    for (int k = 0; k < 4; ++k) *places[k] = totals[k];
  }
  for (; entry != end; ++entry) sums[entry->column] += Layout::times(*entry, x);
}

/// A row's sum is multiplied by `kept` once it has been used.
template <class Layout, class V>
UNWEAVE_KERNEL void sweep_mirrored(MirroredSweep<Layout, V> on, Index first, Index beyond, int step,
                                   float kept) {
  const FlushSubnormals flush;
  for (Index row = first; row != beyond; row += step) {
    const auto entries = on.lower[row];
    const auto sum = on.sums[row];
    const auto known = on.b[row] - sum * on.inverse_diagonal[row];
    const auto x = known - row_product<Layout>(entries, on.x, step) * on.inverse_diagonal[row];
    on.x[row] = x;
    on.sums[row] = (typename Layout::Value{} + kept) * sum;
    add_column<Layout>(entries, x, on.sums);
  }
}

/// Adds a border's product to the sums, with the term that makes up for the damping.
template <class Layout, class V>
UNWEAVE_KERNEL void add_border(MirroredSweep<Layout, V> on,
                               const typename StoredTriangle<Layout>::Border& border) {
  const FlushSubnormals flush;
  const auto* first = border.entries.data();
  for (const auto& row : border.rows) {
    const auto* last = border.entries.data() + row.end;
    on.sums[row.row] +=
        row_product<Layout>({first, last}, on.x) + row.surplus * (on.b[row.row] - on.x[row.row]);
    first = last;
  }
}

template <class Layout>
class SymmetricSmoother final : public Smoother<Layout> {
 public:
  using Value = typename Layout::Value;
  using Values = std::span<Value>;

  SymmetricSmoother(StoredTriangle<Layout> matrix, int sweeps)
      : Smoother<Layout>(sweeps), matrix_(std::move(matrix)), sums_(matrix_.lower.rows()) {
    for (const auto& border : matrix_.borders) border_entries_ += std::ssize(border.entries);
  }

  using Panel = typename Smoother<Layout>::Panel;
  std::span<const Value> descend(Values b, Values x, bool fresh) override {
    return down(b, x, fresh);
  }
  std::span<const Wide<Value>> descend(Panel b, Panel x, bool fresh) override {
    return down(b, x, fresh);
  }
  void ascend(Values b, Values x) override { up(b, x); }
  void ascend(Panel b, Panel x) override { up(b, x); }

  Offset entries() const override {
    return 2 * matrix_.lower.entries() + border_entries_ + matrix_.lower.rows();
  }

 private:
  template <class V>
  std::span<const V> down(std::span<V> b, std::span<V> x, bool fresh) {
    const std::span<V> sums = sums_.template as<V>();
    clear(sums);
    if (fresh && border_entries_ > 0) clear(x);
    if (!fresh) add_upper_product(x);
    for (int k = 1; k <= this->sweeps(); ++k) sweep(1, b, x, k == this->sweeps() ? -1 : 0);
    parallel_tasks(blocks(), [&](int block) {
      const FlushSubnormals flush;
      add_border(operands(b, x), matrix_.borders[block]);
      for (const auto& row : matrix_.borders[block].rows) sums[row.row] *= 1 + row.damping;
      for (Index row = matrix_.starts[block]; row < matrix_.starts[block + 1]; ++row) {
        sums[row] *= -matrix_.inverse_diagonal[row];
      }
    });
    return sums;
  }

  template <class V>
  void up(std::span<V> b, std::span<V> x) {
    clear(sums_.template as<V>());
    for (int k = 0; k < this->sweeps(); ++k) sweep(-1, b, x, 0);
  }

  int blocks() const { return static_cast<int>(matrix_.borders.size()); }

  template <class V>
  static void clear(std::span<V> values) {
    parallel_ranges(static_cast<Index>(values.size()), [&](Index begin, Index end) {
      std::fill(values.begin() + begin, values.begin() + end, V{});
    });
  }

  template <class Body>
  void for_blocks(int parity, const Body& body) const {
    parallel_tasks((blocks() + 1 - parity) / 2, [&](int task) { body(2 * task + parity); });
  }

  template <class V>
  MirroredSweep<Layout, V> operands(std::span<V> b, std::span<V> x) {
    return {matrix_.lower, matrix_.inverse_diagonal.data(), b.data(), x.data(),
            sums_.template as<V>().data()};
  }

  /// Forwards if `step` is 1, and backwards if it is -1.
  template <class V>
  void sweep(int step, std::span<V> b, std::span<V> x, float kept) {
    const MirroredSweep<Layout, V> on = operands(b, x);
    for (const int parity : {step > 0 ? 0 : 1, step > 0 ? 1 : 0}) {
      if (border_entries_ > 0)
        for_blocks(parity, [&](int block) { add_border(on, matrix_.borders[block]); });
      for_blocks(parity, [&](int block) {
        const Index begin = matrix_.starts[block];
        const Index end = matrix_.starts[block + 1];
        if (step > 0) return sweep_mirrored(on, begin, end, 1, kept);
        sweep_mirrored(on, end - 1, begin - 1, -1, kept);
      });
    }
  }

  template <class V>
  void add_upper_product(std::span<V> x) {
    V* const sums = sums_.template as<V>().data();
    for (const int parity : {0, 1}) {
      for_blocks(parity, [&](int block) {
        const FlushSubnormals flush;
        for (Index row = matrix_.starts[block]; row < matrix_.starts[block + 1]; ++row) {
          add_column<Layout>(matrix_.lower[row], x[row], sums);
        }
      });
    }
  }

  StoredTriangle<Layout> matrix_;
  Offset border_entries_ = 0;
  Scratch<Value> sums_;  // t, or the residual.
};

}  // namespace

template <class Layout>
SmootherPtr<Layout> symmetric_smoother(const LevelMatrix<Layout>& a, int sweeps) {
  auto matrix = stored_triangle(a);
  return matrix ? std::make_unique<SymmetricSmoother<Layout>>(std::move(*matrix), sweeps) : nullptr;
}

template SmootherPtr<OneLane> symmetric_smoother(const LevelMatrix<OneLane>&, int);
template SmootherPtr<ThreeLanes> symmetric_smoother(const LevelMatrix<ThreeLanes>&, int);

}  // namespace unweave::multigrid
