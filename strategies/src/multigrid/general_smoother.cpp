// Gauss-Seidel for any matrix. Sweeps alternate, and each leaves behind the product with its own
// triangle, which is the one that the next needs. So a sweep reads half of the matrix, as does a
// residual.

#include "strategies/src/multigrid/row_product.hpp"
#include "strategies/src/multigrid/smoother.hpp"
#include "strategies/src/multigrid/sweep_blocks.hpp"
#include "unweave/framework/detail/core/prefetch.hpp"

namespace unweave::multigrid {
namespace {

template <class Layout, class V>
struct SweepOperands {
  const Weights<Layout>& triangle;
  const typename Layout::Value* inverse_diagonal;
  const V* b;
  V* x;
  V* product;
};

template <class Layout, class V>
UNWEAVE_KERNEL void sweep_rows(SweepOperands<Layout, V> on, Index first, Index beyond, int step,
                               bool fresh) {
  const FlushSubnormals flush;
  for (Index row = first; row != beyond; row += step) {
    const auto known = fresh ? on.b[row] : on.b[row] - on.product[row];
    const auto product = row_product<Layout>(on.triangle[row], on.x, step);
    on.x[row] = (known - product) * on.inverse_diagonal[row];
    on.product[row] = product;
  }
}

template <class Layout, class V>
UNWEAVE_KERNEL void multiply_triangle_rows(SweepOperands<Layout, V> on, Index begin, Index end) {
  const FlushSubnormals flush;
  for (Index row = begin; row < end; ++row) {
    on.product[row] = row_product<Layout>(on.triangle[row], on.x);
  }
}

template <class Layout, class V>
UNWEAVE_KERNEL void residual_rows(SweepOperands<Layout, V> on, Index begin, Index end) {
  const FlushSubnormals flush;
  for (Index row = begin; row < end; ++row) {
    on.product[row] = on.b[row] - on.product[row] - on.x[row] / on.inverse_diagonal[row] -
                      row_product<Layout>(on.triangle[row], on.x);
  }
}

template <class Layout>
class GeneralSmoother final : public Smoother<Layout> {
 public:
  using Value = typename Layout::Value;
  using Values = std::span<Value>;

  GeneralSmoother(const LevelMatrix<Layout>& a, int sweeps);

  using Panel = typename Smoother<Layout>::Panel;
  std::span<const Value> descend(Values b, Values x, bool fresh) override {
    return down(b, x, fresh);
  }
  std::span<const Wide<Value>> descend(Panel b, Panel x, bool fresh) override {
    return down(b, x, fresh);
  }
  void ascend(Values b, Values x) override { up(b, x); }
  void ascend(Panel b, Panel x) override { up(b, x); }
  Offset entries() const override;

 private:
  enum Direction { forward, backward };

  static Direction direction_of(int sweep) { return sweep % 2 == 0 ? forward : backward; }
  static Direction opposite(Direction direction) {
    return direction == forward ? backward : forward;
  }

  void split_block(const LevelMatrix<Layout>& a, int block);
  template <class V>
  std::span<const V> down(std::span<V> b, std::span<V> x, bool fresh);
  template <class V>
  void up(std::span<V> b, std::span<V> x);
  template <class V>
  void sweep(Direction direction, std::span<V> b, std::span<V> x, bool fresh);
  template <class V>
  void multiply_triangle(Direction direction, std::span<V> x);
  template <class V>
  void subtract_concurrent(std::span<V> b, std::span<V> x);

  /// One block's rows of C, without the empty ones, and their right-hand sides.
  struct Concurrent {
    std::vector<Index> rows;
    std::vector<Offset> offsets = {0};
    std::vector<typename Layout::Entry> entries;
    Scratch<Value> b;
  };

  std::vector<Index> starts_;                 // Of the blocks.
  std::array<Weights<Layout>, 2> triangles_;  // L and U, by the direction that solves with them.
  std::vector<Concurrent> concurrent_;
  bool has_concurrent_ = false;
  Buffer<Value> inverse_diagonal_;
  Scratch<Value> product_;  // Of the triangle that the next sweep does not read; or the residual.
};

template <class Layout>
GeneralSmoother<Layout>::GeneralSmoother(const LevelMatrix<Layout>& a, int sweeps)
    : Smoother<Layout>(sweeps),
      starts_(sweep_blocks(a.couplings)),
      triangles_{Weights<Layout>(a.nodes()), Weights<Layout>(a.nodes())},
      concurrent_(starts_.size() - 1),
      inverse_diagonal_(a.nodes()),
      product_(a.nodes()) {
  parallel_tasks(static_cast<int>(concurrent_.size()), [&](int block) { split_block(a, block); });
  for (const Concurrent& block : concurrent_) has_concurrent_ |= !block.rows.empty();
}

template <class Layout>
void GeneralSmoother<Layout>::split_block(const LevelMatrix<Layout>& a, int block) {
  const Index begin = starts_[block];
  const Index end = starts_[block + 1];
  const Offset expected = (end - begin) * (a.couplings.row_cost() * 3 / 4 + 1);
  typename Weights<Layout>::Writer lower_writer(triangles_[forward], expected);
  typename Weights<Layout>::Writer upper_writer(triangles_[backward], expected);
  Concurrent& concurrent = concurrent_[block];
  for (Index row = begin; row < end; ++row) {
    const auto couplings = a.couplings[row];
    auto* const lower = lower_writer.open(std::ssize(couplings));
    auto* const upper = upper_writer.open(std::ssize(couplings));
    Index lowers = 0;
    Index uppers = 0;
    Value lagging{};
    for (const auto& entry : couplings) {
      prefetch(&entry, 128);
      bool earlier = entry.column < row;
      if (entry.column < begin || entry.column >= end) {
        if (block_of(starts_, entry.column) % 2 == block % 2) {
          concurrent.entries.push_back(entry);
          lagging += lane_abs(Layout::weight(entry));
          continue;
        }
        earlier = block % 2 == 1;
      }
      lower[lowers] = upper[uppers] = entry;
      lowers += earlier ? 1 : 0;
      uppers += earlier ? 0 : 1;
    }
    lower_writer.close(row, lowers);
    upper_writer.close(row, uppers);

    const Value damping = damping_for<Layout>(lagging);
    typename Layout::Entry surplus{};
    Layout::store(surplus, row, -damping);
    if (Layout::largest(damping) > 0) concurrent.entries.push_back(surplus);
    if (std::ssize(concurrent.entries) > concurrent.offsets.back()) {
      concurrent.rows.push_back(row);
      concurrent.offsets.push_back(std::ssize(concurrent.entries));
    }
    Value inverse = Value{} + 1;
    for (int lane = 0; lane < Layout::lanes; ++lane) {
      const double centre = a.centre[Offset{row} * Layout::lanes + lane];
      Layout::set(inverse, lane, 1 / (centre - Layout::lane(Layout::weight(surplus), lane)));
    }
    inverse_diagonal_[row] = inverse;
  }
  concurrent.b = Scratch<Value>(concurrent.rows.size());
  lower_writer.finish();
  upper_writer.finish();
}

template <class Layout>
template <class V>
std::span<const V> GeneralSmoother<Layout>::down(std::span<V> b, std::span<V> x, bool fresh) {
  if (!fresh) multiply_triangle(backward, x);
  for (int k = 0; k < this->sweeps(); ++k) sweep(direction_of(k), b, x, fresh && k == 0);
  subtract_concurrent(b, x);
  const SweepOperands<Layout, V> on{triangles_[direction_of(this->sweeps())],
                                    inverse_diagonal_.data(), b.data(), x.data(),
                                    product_.template as<V>().data()};
  parallel_tasks(static_cast<int>(concurrent_.size()),
                 [&](int block) { residual_rows(on, starts_[block], starts_[block + 1]); });
  return product_.template as<V>();
}

template <class Layout>
template <class V>
void GeneralSmoother<Layout>::up(std::span<V> b, std::span<V> x) {
  multiply_triangle(direction_of(this->sweeps() - 1), x);
  for (int k = this->sweeps() - 1; k >= 0; --k) sweep(opposite(direction_of(k)), b, x, false);
}

template <class Layout>
Offset GeneralSmoother<Layout>::entries() const {
  Offset count = triangles_[forward].entries() + triangles_[backward].entries() + starts_.back();
  for (const Concurrent& block : concurrent_) count += std::ssize(block.entries);
  return count;
}

template <class Layout>
template <class V>
void GeneralSmoother<Layout>::sweep(Direction direction, std::span<V> b, std::span<V> x,
                                    bool fresh) {
  if (!fresh) subtract_concurrent(b, x);
  const SweepOperands<Layout, V> on{triangles_[direction], inverse_diagonal_.data(), b.data(),
                                    x.data(), product_.template as<V>().data()};
  const auto blocks = static_cast<int>(concurrent_.size());
  for (const int parity : {direction, opposite(direction)}) {
    parallel_tasks((blocks + 1 - parity) / 2, [&](int task) {
      const int block = 2 * task + parity;
      if (fresh) {
        Concurrent& own = concurrent_[block];
        const std::span<V> kept = own.b.template as<V>();
        for (std::size_t k = 0; k < own.rows.size(); ++k) kept[k] = b[own.rows[k]];
      }
      if (direction == forward) return sweep_rows(on, starts_[block], starts_[block + 1], 1, fresh);
      sweep_rows(on, starts_[block + 1] - 1, starts_[block] - 1, -1, fresh);
    });
  }
}

template <class Layout>
template <class V>
void GeneralSmoother<Layout>::multiply_triangle(Direction direction, std::span<V> x) {
  const SweepOperands<Layout, V> on{triangles_[direction], nullptr, nullptr, x.data(),
                                    product_.template as<V>().data()};
  parallel_tasks(static_cast<int>(concurrent_.size()), [&](int block) {
    multiply_triangle_rows(on, starts_[block], starts_[block + 1]);
  });
}

template <class Layout>
template <class V>
void GeneralSmoother<Layout>::subtract_concurrent(std::span<V> b, std::span<V> x) {
  if (!has_concurrent_) return;
  parallel_tasks(static_cast<int>(concurrent_.size()), [&](int block) {
    const FlushSubnormals flush;
    Concurrent& own = concurrent_[block];
    const std::span<V> kept = own.b.template as<V>();
    for (std::size_t k = 0; k < own.rows.size(); ++k) {
      const std::span<const typename Layout::Entry> row(own.entries.data() + own.offsets[k],
                                                        own.entries.data() + own.offsets[k + 1]);
      b[own.rows[k]] = kept[k] - row_product<Layout>(row, x.data());
    }
  });
}

}  // namespace

template <class Layout>
SmootherPtr<Layout> general_smoother(const LevelMatrix<Layout>& a, int sweeps) {
  return std::make_unique<GeneralSmoother<Layout>>(a, sweeps);
}

template SmootherPtr<OneLane> general_smoother(const LevelMatrix<OneLane>&, int);
template SmootherPtr<ThreeLanes> general_smoother(const LevelMatrix<ThreeLanes>&, int);

}  // namespace unweave::multigrid
