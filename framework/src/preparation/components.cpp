#include "unweave/framework/detail/preparation/components.hpp"

#include <bit>
#include <cmath>
#include <limits>
#include <queue>

#include "unweave/framework/detail/algebra/sampling.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"

namespace unweave {
namespace {

constexpr int most_components = 3;
constexpr int unlabelled = -1;

/// A row's entries, and their magnitudes, summed over each component.
struct ComponentSums {
  std::array<double, most_components> values{};
  std::array<double, most_components> sizes{};

  template <class ComponentOf>
  ComponentSums(const Csr& a, Index row, const ComponentOf& component_of) {
    for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k) {
      const int component = component_of(a.columns[k]);
      if (component == unlabelled) continue;
      values[component] += a.values[k];
      sizes[component] += std::abs(a.values[k]);
    }
  }

  /// Whether the row is coupled to all of the first `count` components but `own`, by entries that
  /// are more than rounding beside `diagonal` and that cancel.
  bool cancel(int count, int own, double diagonal) const {
    for (int c = 0; c < count; ++c) {
      const bool cancels =
          sizes[c] > 1e-6 * std::abs(diagonal) && std::abs(values[c]) < 1e-5 * sizes[c];
      if (c != own && !cancels) return false;
    }
    return true;
  }
};

template <class ComponentOf>
double cancelling_share(const Matrix& matrix, int count, const ComponentOf& component_of) {
  const Csr& a = matrix.local();
  // The components of other processes' columns are unknown, so only whole rows can tell.
  const auto is_whole = [&](Index row, auto /*columns*/, auto /*values*/) {
    return matrix.remote_values(row).empty();
  };
  const double share = sampled_mean(matrix, 2, [&](Index row, auto columns, auto values) {
    return is_whole(row, columns, values) &&
           ComponentSums(a, row, component_of).cancel(count, component_of(row), a.at(row, row));
  });
  return share > 0 ? share / sampled_mean(matrix, 2, is_whole) : 0;
}

/// The first `size` rows that a breadth-first search meets.
std::vector<Index> rows_around(const Csr& a, Index centre, std::size_t size) {
  std::vector<Index> rows = {centre};
  std::vector<bool> seen(a.rows);
  seen[centre] = true;
  for (std::size_t next = 0; next < rows.size(); ++next) {
    for (const Index row : a.columns_of(rows[next])) {
      if (!seen[row] && rows.size() < size) rows.push_back(row);
      seen[row] = true;
    }
  }
  return rows;
}

/// Spreads labels from row to row. The pull of a component on a row is minus the row's entries in
/// it so far, over the diagonal: it ends at 1 for the row's own and at 0 for the others. The row
/// that leaves the least doubt is labelled next.
class ComponentTracer {
 public:
  explicit ComponentTracer(const Matrix& matrix)
      : a_(matrix.local()),
        diagonal_(matrix.diagonal()),
        labels_(a_.rows, unlabelled),
        rows_(a_.rows) {
    const Vector sizes = matrix.row_sums({.of = RowSums::Of::magnitudes, .skip_diagonal = true});
    for (Index i = 0; i < a_.rows; ++i)
      rows_[i].open = static_cast<float>(std::abs(sizes[i] / diagonal_[i]));
  }

  /// Near one row, grows a patch of its component, and then one of each component that a row inside
  /// the earlier patches turns out to have. Returns their number.
  int seed(Index centre) {
    // The first patch cannot use up its component in the ball, and each later one fits inside it.
    const std::vector<Index> ball = rows_around(a_, centre, 2000);
    const auto patch = static_cast<Index>(ball.size() / 4);
    const auto known = [&](Index row) { return labels_[row]; };
    const auto is_foreign = [&](Index row) {
      return labels_[row] == unlabelled &&
             ComponentSums(a_, row, known).cancel(count_, unlabelled, diagonal_[row]);
    };
    for (auto first = ball.begin(); first != ball.end() && count_ < most_components;
         first = std::find_if(ball.begin(), ball.end(), is_foreign)) {
      queue_ = {};
      for (const Index row : ball) rows_[row].queued = 0;
      only_ = count_++;
      label(*first, only_);
      spread(patch / count_);
    }
    return count_;
  }

  /// Lets the patches compete for all other rows. One that none reaches joins the first.
  std::vector<int> finish() {
    only_ = unlabelled;
    for (Index row = 0; row < a_.rows; ++row) {
      rows_[row].queued = 0;
      if (labels_[row] == unlabelled) enqueue(row);
    }
    spread(a_.rows);
    std::replace(labels_.begin(), labels_.end(), unlabelled, 0);
    constexpr int most_passes = 5;
    for (int pass = 0; pass < most_passes; ++pass) {
      if (!correct_labels()) break;
    }
    return std::move(labels_);
  }

 private:
  struct Row {
    std::array<float, most_components> pulls{};
    float open = 0;    // The magnitudes of its unlabelled neighbours, over the diagonal.
    unsigned met = 0;  // A bit for each component that pulls.
    float queued = std::numeric_limits<float>::infinity();  // Its last certainty; this bars it.
  };

  /// Gives each row the label that pulls it the hardest, now that all have one. Returns whether any
  /// changed.
  bool correct_labels() {
    bool changed = false;
    for (Index row = 0; row < a_.rows; ++row) {
      const auto known = [&](Index other) { return other == row ? unlabelled : labels_[other]; };
      const ComponentSums sums(a_, row, known);
      for (int c = 0; c < count_; ++c) {
        if ((sums.values[labels_[row]] - sums.values[c]) / diagonal_[row] < 0.1) continue;
        labels_[row] = c;
        changed = true;
      }
    }
    return changed;
  }

  int favourite(const Row& row) const {
    if (only_ != unlabelled) return only_;
    return static_cast<int>(std::max_element(row.pulls.begin(), row.pulls.end()) -
                            row.pulls.begin());
  }

  /// The favourite's lead, over what the unlabelled neighbours could still change.
  /// A component that ran far ahead of the others would claim their rows, so a row that has not met
  /// them all must wait.
  float certainty(const Row& row) const {
    const float pull = row.pulls[favourite(row)];

    if (count_ == 1) return pull;
    float rival = 0;
    for (int c = 0; c < count_; ++c) {
      if (c != favourite(row)) rival = std::max(rival, row.pulls[c]);
    }
    const float lead = (pull - rival) / (row.open + 0.01F);
    return std::popcount(row.met) == count_ ? lead : 1e-3F * lead;
  }

  /// A row is queued again only when its certainty has grown by a fair factor.
  void enqueue(Index index) {
    Row& row = rows_[index];
    const float now = certainty(row);
    if (now > 1.25F * row.queued) queue_.emplace(row.queued = now, index);
  }

  void label(Index row, int component) {
    labels_[row] = component;
    for (Offset k = a_.offsets[row]; k < a_.offsets[row + 1]; ++k) {
      const Index other = a_.columns[k];
      if (labels_[other] != unlabelled || a_.length(other) == 1) continue;
      const auto weight = static_cast<float>(a_.values[k] / diagonal_[other]);
      rows_[other].pulls[component] -= weight;
      rows_[other].open = std::max(0.0F, rows_[other].open - std::abs(weight));
      rows_[other].met |= 1U << component;
      enqueue(other);
    }
  }

  void spread(Index budget) {
    while (budget > 0 && !queue_.empty()) {
      const auto [promised, index] = queue_.top();
      queue_.pop();
      Row& row = rows_[index];
      if (labels_[index] != unlabelled) continue;
      if (certainty(row) < 0.8F * promised) {
        row.queued = 0;
        enqueue(index);
      } else {
        label(index, favourite(row));
        --budget;
      }
    }
  }

  const Csr& a_;
  Vector diagonal_;
  std::vector<int> labels_;
  std::vector<Row> rows_;
  std::priority_queue<std::pair<float, Index>> queue_;
  int count_ = 0;
  int only_ = unlabelled;  // The component of the patch that is growing, if one is.
};

/// Entries can cancel only if some have the sign of the diagonal.
bool has_entries_of_both_signs(const Matrix& matrix) {
  const auto is_mixed = [](Index /*row*/, auto /*columns*/, ConstSpan values) {
    const auto positive =
        std::count_if(values.begin(), values.end(), [](double v) { return v > 0; });
    return positive > 1 && positive < std::ssize(values) - 1;
  };
  return sampled_mean(matrix, 2, is_mixed) >= 0.5;
}

std::optional<Components> traced_components(const Matrix& matrix) {
  constexpr int attempts = 2;
  const Csr& a = matrix.local();
  for (int draw = 0, attempt = 0; draw < 100 && attempt < attempts; ++draw) {
    const auto centre = static_cast<Index>(random_bits(6, draw) % a.rows);
    if (a.length(centre) == 1) continue;
    ++attempt;
    ComponentTracer tracer(matrix);
    const int count = tracer.seed(centre);
    if (count == 1) continue;
    std::vector<int> labels = tracer.finish();
    if (cancelling_share(matrix, count, [&](Index row) { return labels[row]; }) >= 0.5) {
      return Components{count, std::move(labels), "in no regular order"};
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<Components> find_regular_components(const Matrix& matrix) {
  constexpr double enough = 0.2;
  const Index rows = matrix.rows();
  for (const int count : {3, 2}) {
    if (anywhere(matrix.backend(), rows % count != 0)) continue;
    if (cancelling_share(matrix, count, [&](Index row) { return row % count; }) >= enough) {
      return Components{count, {}, "node by node"};
    }
    const auto part_of_row = [&](Index row) { return row / (rows / count); };
    if (cancelling_share(matrix, count, part_of_row) >= enough) {
      Components found{count, std::vector<int>(rows), "one after the other"};
      for (Index row = 0; row < rows; ++row) found.labels[row] = part_of_row(row);
      return found;
    }
  }
  return std::nullopt;
}

std::optional<Components> find_components(const Matrix& matrix) {
  if (auto found = find_regular_components(matrix)) return found;
  // A trace needs the whole matrix, and room for its patches.
  if (matrix.backend().processes() > 1 || matrix.rows() < 3000 ||
      !has_entries_of_both_signs(matrix)) {
    return std::nullopt;
  }
  return traced_components(matrix);
}

}  // namespace unweave
