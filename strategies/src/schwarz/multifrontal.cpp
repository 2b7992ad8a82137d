#include "strategies/src/schwarz/multifrontal.hpp"

#include <algorithm>
#include <utility>

#include "strategies/src/schwarz/assembly_tree.hpp"
#include "strategies/src/schwarz/front.hpp"
#include "unweave/framework/detail/core/simd.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"

namespace unweave::subdomain {

/// Goes through the fronts. Within it, rows and columns are named by their places in the order.
class Assembler {
 public:
  Assembler(const Csr& a, MultifrontalLu& factors)
      : a_(a),
        transposed_(transpose(a)),
        tree_(assembly_tree(a, transposed_)),
        factors_(factors),
        waiting_(tree_.parents.size()),
        row_in_front_(a.rows),
        column_in_front_(a.rows),
        met_in_(a.rows, -1) {}

  void run() {
    // With some room for delayed pivots.
    factors_.lower_.reserve(tree_.entries + tree_.entries / 8);
    factors_.upper_.reserve(tree_.entries + tree_.entries / 8);
    for (Index node = 0; node < std::ssize(tree_.parents); ++node) {
      const Index summed = lay_out(node);
      add_own_entries(node);
      for (const Update& update : std::exchange(waiting_[node], {})) extend_add(update);
      const Index pivots = front_.eliminate();
      keep_factors(pivots);
      if (tree_.parents[node] >= 0) waiting_[tree_.parents[node]].push_back(update(pivots, summed));
    }
  }

 private:
  /// The Schur complement that a front leaves to its parent.
  struct Update {
    Index delayed;
    std::vector<Index> rows;
    std::vector<Index> columns;
    std::vector<double> values;
  };

  /// Makes the front of a supernode, and returns how many of its rows are fully summed.
  Index lay_out(Index node) {
    const Index end = tree_.starts[node + 1];
    front_.rows.clear();
    for (Index k = tree_.starts[node]; k < end; ++k) front_.rows.push_back(k);
    front_.columns = front_.rows;
    for (const Update& update : waiting_[node]) {
      std::copy_n(update.rows.begin(), update.delayed, std::back_inserter(front_.rows));
      std::copy_n(update.columns.begin(), update.delayed, std::back_inserter(front_.columns));
    }
    const auto summed = static_cast<Index>(front_.rows.size());
    const auto include = [&](Index place) {
      if (place >= end && std::exchange(met_in_[place], node) != node) front_.rows.push_back(place);
    };
    for (const Update& update : waiting_[node]) std::ranges::for_each(update.rows, include);
    for (Index k = tree_.starts[node]; k < end; ++k) {
      for (const Index j : a_.columns_of(tree_.row_at[k])) include(tree_.place_of[j]);
      for (const Index i : transposed_.columns_of(tree_.row_at[k])) include(tree_.place_of[i]);
    }
    front_.columns.insert(front_.columns.end(), front_.rows.begin() + summed, front_.rows.end());
    for (Index i = 0; i < std::ssize(front_.rows); ++i)
      row_in_front_[front_.rows[i]] = column_in_front_[front_.columns[i]] = i;
    front_.clear(summed);
    return summed;
  }

  /// Each entry belongs to the earlier of its row and its column.
  void add_own_entries(Index node) {
    for (Index k = tree_.starts[node]; k < tree_.starts[node + 1]; ++k) {
      const Index own = tree_.row_at[k];
      const Index at = row_in_front_[k];
      for (Offset e = a_.offsets[own]; e < a_.offsets[own + 1]; ++e) {
        const Index j = tree_.place_of[a_.columns[e]];
        if (j >= k) front_[at][column_in_front_[j]] = a_.values[e];
      }
      for (Offset e = transposed_.offsets[own]; e < transposed_.offsets[own + 1]; ++e) {
        const Index i = tree_.place_of[transposed_.columns[e]];
        if (i > k) front_[row_in_front_[i]][at] = transposed_.values[e];
      }
    }
  }

  void extend_add(const Update& update) {
    targets_.clear();
    for (const Index column : update.columns) targets_.push_back(column_in_front_[column]);
    const double* value = update.values.data();
    for (const Index row : update.rows) {
      double* sums = front_[row_in_front_[row]];
      for (const Index target : targets_) sums[target] += *value++;
    }
  }

  void keep_factors(Index pivots) {
    if (pivots == 0) return;
    const auto size = static_cast<Index>(front_.rows.size());
    factors_.fronts_.push_back({size, pivots});
    for (const Index place : front_.rows) factors_.rows_.push_back(tree_.row_at[place]);
    for (const Index place : front_.columns) factors_.columns_.push_back(tree_.row_at[place]);
    Buffer<float>& lower = factors_.lower_;
    Buffer<float>& upper = factors_.upper_;
    for (Index k = 0; k < pivots; ++k) {
      lower.insert(lower.end(), front_.lower(k) + k + 1, front_.lower(k) + size);
      upper.push_back(static_cast<float>(1 / front_.upper(k)[k]));
      upper.insert(upper.end(), front_.upper(k) + k + 1, front_.upper(k) + size);
    }
  }

  Update update(Index pivots, Index summed) {
    const auto size = static_cast<Index>(front_.rows.size());
    Update left{summed - pivots,
                {front_.rows.begin() + pivots, front_.rows.end()},
                {front_.columns.begin() + pivots, front_.columns.end()}};
    left.values.reserve(left.rows.size() * left.rows.size());
    for (Index i = pivots; i < size; ++i)
      left.values.insert(left.values.end(), front_[i] + pivots, front_[i] + size);
    return left;
  }

  const Csr& a_;
  Csr transposed_;
  AssemblyTree tree_;
  MultifrontalLu& factors_;
  Front front_;
  std::vector<std::vector<Update>> waiting_;  // For each supernode, from its children.
  std::vector<Index> row_in_front_;
  std::vector<Index> column_in_front_;
  std::vector<Index> met_in_;
  std::vector<Index> targets_;
};

MultifrontalLu::MultifrontalLu(const Csr& a) : size_(a.rows) { Assembler(a, *this).run(); }

namespace {

template <int Width>
void gather(const double* from, const Index* rows, Index count, double* to) {
  for (Index i = 0; i < count; ++i)
    std::memcpy(to + i * Width, from + rows[i] * Width, Width * sizeof(double));
}

template <int Width>
void scatter(const double* from, const Index* rows, Index count, double* to) {
  for (Index i = 0; i < count; ++i)
    std::memcpy(to + rows[i] * Width, from + i * Width, Width * sizeof(double));
}

/// Row i of y -= weights[i] x
template <int Width>
void subtract_multiples(const float* weights, Index count, const double* x, double* y) {
  if constexpr (Width == 1) {
    const double factor = *x;
#pragma omp simd
    for (Index i = 0; i < count; ++i) y[i] -= weights[i] * factor;
  } else {
    PanelRow factors;
    factors.load(x);
    for (Index i = 0; i < count; ++i, y += Width) {
      PanelRow row;
      row.load(y);
      row.subtract(weights[i], factors);
      row.store(y);
    }
  }
}

/// y = factor (y - sum of weights[i] times row i of x)
template <int Width>
void subtract_sum(const float* weights, Index count, const double* x, double factor, double* y) {
  if constexpr (Width == 1) {
    // The unknown that was found last comes last, so that the rest need not wait for it.
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (Index i = 1; i < count; ++i) sum += weights[i] * x[i];
    *y = factor * (*y - sum - (count > 0 ? weights[0] * x[0] : 0));
  } else {
    PanelRow even;
    PanelRow odd{};
    even.load(y);
    for (Index i = count - 1; i > 0; i -= 2) {
      odd.subtract(weights[i], x + i * Width);
      even.subtract(weights[i - 1], x + (i - 1) * Width);
    }
    if (count % 2 == 1) odd.subtract(weights[0], x);
    PanelRow{factor * (even.low + odd.low), factor * (even.high + odd.high)}.store(y);
  }
}

}  // namespace

template <int Width>
UNWEAVE_KERNEL void MultifrontalLu::substitute(double* b, double* x, double* scratch) const {
  Offset at = 0;
  const float* entry = lower_.data();
  for (const auto [size, pivots] : fronts_) {
    gather<Width>(b, &rows_[at], size, scratch);
    for (Index k = 0; k < pivots; ++k) {
      subtract_multiples<Width>(entry, size - k - 1, scratch + k * Width,
                                scratch + (k + 1) * Width);
      entry += size - k - 1;
    }
    scatter<Width>(scratch, &rows_[at], size, b);
    at += size;
  }
  std::fill_n(x, size_ * Width, 0);
  entry = upper_.data() + upper_.size();
  for (Offset front = std::ssize(fronts_) - 1; front >= 0; --front) {
    const auto [size, pivots] = fronts_[front];
    at -= size;
    gather<Width>(b, &rows_[at], pivots, scratch);
    gather<Width>(x, &columns_[at] + pivots, size - pivots, scratch + pivots * Width);
    for (Index k = pivots - 1; k >= 0; --k) {
      entry -= size - k;
      subtract_sum<Width>(entry + 1, size - k - 1, scratch + (k + 1) * Width, *entry,
                          scratch + k * Width);
    }
    scatter<Width>(scratch, &columns_[at], pivots, x);
  }
}

void MultifrontalLu::solve(int width, double* b, double* x, double* scratch) const {
  width == 1 ? substitute<1>(b, x, scratch) : substitute<panel_width>(b, x, scratch);
}

}  // namespace unweave::subdomain
