#include "strategies/src/schwarz/sweeper.hpp"

#include <algorithm>

#include "strategies/src/multifrontal/multifrontal.hpp"
#include "unweave/framework/detail/core/memory_limit.hpp"
#include "unweave/framework/detail/core/parallel.hpp"
#include "unweave/framework/detail/core/simd.hpp"

namespace unweave::subdomain {
namespace {

/// A constraint that the rim cuts would be met by the few of its unknowns that lie inside. This on
/// its diagonal makes it a mild penalty, which still fixes a gauge.
constexpr double rim_compliance = 1;

/// The principal submatrix, but for that. `place_of` is scratch with a negative entry for each row
/// of A, and is left so.
Csr subdomain_matrix(const Csr& a, std::span<const Index> rows, std::vector<Index>& place_of) {
  const auto size = static_cast<Index>(rows.size());
  for (Index i = 0; i < size; ++i) place_of[rows[i]] = i;
  Csr part{.rows = size, .cols = size};
  Offset room = size;
  for (const Index row : rows) room += a.length(row);
  part.columns.reserve(room);
  part.values.reserve(room);
  for (const Index row : rows) {
    const Offset start = part.offsets.back();
    for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k) {
      if (place_of[a.columns[k]] < 0) continue;
      part.columns.push_back(place_of[a.columns[k]]);
      part.values.push_back(a.values[k]);
    }
    if (std::ssize(part.columns) - start < a.length(row) && multifrontal::has_no_pivot(a, row)) {
      const auto at =
          std::lower_bound(part.columns.begin() + start, part.columns.end(), place_of[row]);
      const auto value = part.values.begin() + (at - part.columns.begin());
      if (at != part.columns.end() && *at == place_of[row]) {
        *value = rim_compliance;
      } else {
        part.values.insert(value, rim_compliance);
        part.columns.insert(at, place_of[row]);
      }
    }
    part.offsets.push_back(std::ssize(part.columns));
  }
  for (const Index row : rows) place_of[row] = -1;
  return part;
}

Factors factors_of(const Csr& a) {
  using namespace multifrontal;
  // In an equilibrated matrix, a smaller pivot is what rounding leaves of a zero.
  constexpr double null_pivot = 1e-12;
  const auto [nodes, graph] = find_nodes(a);
  return factorise<double, float>(
      {.real = a, .null_pivot = null_pivot},
      EliminationTree(graph, nodes, minimum_degree_order(graph)).amalgamated());
}

/// These rows of b - A x.
UNWEAVE_KERNEL void residual_rows(const Csr& a, std::span<const Index> rows, const double* b,
                                  const double* x, double* r) {
  for (const Index row : rows) {
    const double* values = a.values.data();
    const Index* columns = a.columns.data();
    std::array<double, 4> sums{};
    Offset k = a.offsets[row];
    for (; k + 4 <= a.offsets[row + 1]; k += 4) {
      for (int lane = 0; lane < 4; ++lane) sums[lane] += values[k + lane] * x[columns[k + lane]];
    }
    for (; k < a.offsets[row + 1]; ++k) sums[0] += values[k] * x[columns[k]];
    *r++ = b[row] - (sums[0] + sums[1]) - (sums[2] + sums[3]);
  }
}

/// These rows of -A V, for a panel V.
UNWEAVE_KERNEL void panel_residual_rows(const Csr& a, std::span<const Index> rows, const double* v,
                                        RoundedRow* r) {
  for (const Index row : rows) {
    PanelRow sums{};
    for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k)
      sums.subtract(a.values[k], v + Offset{a.columns[k]} * panel_width);
    std::array<double, panel_width> wide{};
    sums.store(wide.data());
    for (int c = 0; c < panel_width; ++c) (*r)[c] = static_cast<float>(wide[c]);
    ++r;
  }
}

UNWEAVE_KERNEL void add_to_panel(std::span<const Index> rows, const RoundedRow* step, double* v) {
  for (const Offset row : rows) {
    for (int c = 0; c < panel_width; ++c) v[row * panel_width + c] += (*step)[c];
    ++step;
  }
}

}  // namespace

Sweeper::Sweeper(Csr a, std::shared_ptr<const Decomposition> decomposition)
    : a_(std::move(a)),
      decomposition_(std::move(decomposition)),
      factors_(decomposition_->subdomains.size()) {
  const std::vector<Subdomain>& subdomains = decomposition_->subdomains;
  std::atomic<Offset> stored = 0;
  parallel_chunks(static_cast<Index>(subdomains.size()), 1, [&] {
    return [&, place_of = std::vector<Index>(a_.rows, -1)](Index index, Index /*end*/) mutable {
      factors_[index] = factors_of(subdomain_matrix(a_, subdomains[index].rows, place_of));
      require_memory(static_cast<double>(sizeof(float) * (stored += factors_[index].entries())),
                     "the factors of the subdomains");
    };
  });
  for (const Factors& factors : factors_) stride_ = std::max<Offset>(stride_, factors.work_rows());
  for (int thread = 0; thread < thread_count(); ++thread) {
    scratch_.emplace_back(3 * stride_);
    panel_scratch_.emplace_back(3 * stride_);
  }
}

Offset Sweeper::entries() const {
  Offset count = a_.entries();
  for (const Factors& factors : factors_) count += factors.entries();
  return count;
}

template <class Correct>
void Sweeper::for_subdomains(const Correct& correct) const {
  for (const std::vector<Index>& colour : decomposition_->colours) {
    std::atomic<std::size_t> next = 0;
    parallel_tasks(static_cast<int>(std::min(colour.size(), scratch_.size())), [&](int task) {
      for (std::size_t k = next++; k < colour.size(); k = next++)
        correct(decomposition_->subdomains[colour[k]].rows, factors_[colour[k]], task);
    });
  }
}

void Sweeper::sweep(ConstSpan b, Span x) const {
  for_subdomains([&](std::span<const Index> rows, const Factors& factors, int thread) {
    double* const r = scratch_[thread].data();
    double* step = r + stride_;
    residual_rows(a_, rows, b.data(), x.data(), r);
    factors.solve(false, r, step, step + stride_);
    for (const Index row : rows) x[row] += *step++;
  });
}

void Sweeper::relax(Span v) const {
  for_subdomains([&](std::span<const Index> rows, const Factors& factors, int thread) {
    RoundedRow* const r = panel_scratch_[thread].data();
    panel_residual_rows(a_, rows, v.data(), r);
    factors.solve(false, r, r + stride_, r + 2 * stride_);
    add_to_panel(rows, r + stride_, v.data());
  });
}

}  // namespace unweave::subdomain
