#include "strategies/src/schwarz/sweeper.hpp"

#include <algorithm>

#include "strategies/src/schwarz/assembly_tree.hpp"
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
    if (std::ssize(part.columns) - start < a.length(row) && has_no_pivot(a, row)) {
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
                                        double* r) {
  for (const Index row : rows) {
    PanelRow sums{};
    for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k)
      sums.subtract(a.values[k], v + Offset{a.columns[k]} * panel_width);
    sums.store(r);
    r += panel_width;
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
      factors_[index] = MultifrontalLu(subdomain_matrix(a_, subdomains[index].rows, place_of));
      require_memory(static_cast<double>(sizeof(float) * (stored += factors_[index].entries())),
                     "the factors of the subdomains");
    };
  });
  std::size_t largest = 0;
  for (const Subdomain& subdomain : subdomains) largest = std::max(largest, subdomain.rows.size());
  scratch_.assign(thread_count(), Vector(3 * largest * panel_width));
}

Offset Sweeper::entries() const {
  Offset count = a_.entries();
  for (const MultifrontalLu& factors : factors_) count += factors.entries();
  return count;
}

void Sweeper::sweep(int width, const double* b, double* x) const {
  const auto correct = [&](Index index, double* r) {
    const std::vector<Index>& rows = decomposition_->subdomains[index].rows;
    width == 1 ? residual_rows(a_, rows, b, x, r) : panel_residual_rows(a_, rows, x, r);
    double* step = r + rows.size() * width;
    factors_[index].solve(width, r, step, step + rows.size() * width);
    for (const Offset row : rows) {
      for (int c = 0; c < width; ++c) x[row * width + c] += *step++;
    }
  };
  for (const std::vector<Index>& colour : decomposition_->colours) {
    std::atomic<std::size_t> next = 0;
    parallel_tasks(static_cast<int>(std::min(colour.size(), scratch_.size())), [&](int task) {
      for (std::size_t k = next++; k < colour.size(); k = next++)
        correct(colour[k], scratch_[task].data());
    });
  }
}

}  // namespace unweave::subdomain
