#include "strategies/src/schwarz/multifrontal.hpp"

#include <algorithm>
#include <utility>

#include "strategies/src/schwarz/assembly_tree.hpp"
#include "strategies/src/schwarz/front.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"

namespace unweave::subdomain {
namespace {

/// Goes through the fronts. Within it, rows and columns are named by their places in the order.
class Assembler {
 public:
  explicit Assembler(const Csr& a)
      : a_(a),
        transposed_(transpose(a)),
        tree_(assembly_tree(a, transposed_)),
        waiting_(tree_.parents.size()),
        row_in_front_(a.rows),
        column_in_front_(a.rows),
        met_in_(a.rows, -1) {}

  FrontalFactors run() {
    // With some room for delayed pivots.
    FrontalFactors factors(a_.rows, tree_.entries + tree_.entries / 8);
    for (Index node = 0; node < std::ssize(tree_.parents); ++node) {
      const Index summed = lay_out(node);
      add_own_entries(node);
      for (const Update& update : std::exchange(waiting_[node], {})) extend_add(update);
      const Index pivots = front_.eliminate();
      if (pivots > 0) factors.append(front_, pivots, tree_.row_at);
      if (tree_.parents[node] >= 0) waiting_[tree_.parents[node]].push_back(update(pivots, summed));
    }
    return factors;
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
  Front front_;
  std::vector<std::vector<Update>> waiting_;  // For each supernode, from its children.
  std::vector<Index> row_in_front_;
  std::vector<Index> column_in_front_;
  std::vector<Index> met_in_;
  std::vector<Index> targets_;
};

}  // namespace

FrontalFactors multifrontal_lu(const Csr& a) { return Assembler(a).run(); }

}  // namespace unweave::subdomain
