#include "strategies/src/schwarz/coarse_space.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <utility>

#include <Eigen/Eigenvalues>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/framework/detail/core/simd.hpp"
#include "unweave/framework/detail/native/csr_builder.hpp"

namespace unweave::subdomain {
namespace {

/// Singular values below this part of the largest are lost in the Gram matrix's rounding.
constexpr double least_singular_value = 1e-6;

/// Samples that fall below this, from a size of 1, are no error that the sweeps leave.
constexpr double negligible_sample = 1e-6;

/// The left singular vectors of the weighted samples on a subdomain, by rows.
std::vector<float> dominant_vectors(const Subdomain& subdomain, std::span<const Vector> panels,
                                    int count) {
  const auto size = static_cast<Index>(subdomain.rows.size());
  Eigen::MatrixXd samples(count, size);
  for (Index i = 0; i < size; ++i) {
    const Offset first = Offset{subdomain.rows[i]} * panel_width;
    for (int c = 0; c < count; ++c)
      samples(c, i) = subdomain.weights[i] * panels[c / panel_width][first + c % panel_width];
  }
  Eigen::MatrixXd gram = Eigen::MatrixXd::Zero(count, count);
  gram.selfadjointView<Eigen::Lower>().rankUpdate(samples);
  if (!gram.allFinite()) return {};
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> eigen(gram);
  const Eigen::VectorXd values = eigen.eigenvalues().cwiseMax(0).cwiseSqrt();
  const double least = std::max(least_singular_value * values.maxCoeff(), negligible_sample);
  const Eigen::Index rank = (values.array() > least).count();
  const Eigen::MatrixXd combinations = values.tail(rank).cwiseInverse().asDiagonal() *
                                       eigen.eigenvectors().rightCols(rank).transpose();
  const Eigen::MatrixXd basis = combinations * samples;
  return {basis.data(), basis.data() + basis.size()};
}

/// y += factor x
template <class Scalar>
void add_multiple(double factor, const Scalar* x, Index count, double* y) {
#pragma omp simd
  for (Index c = 0; c < count; ++c) y[c] += factor * x[c];
}

UNWEAVE_KERNEL void restrict_rows(std::span<const Index> rows, const float* basis, ConstSpan x,
                                  Span y) {
  std::ranges::fill(y, 0);
  for (const Index row : rows) {
    add_multiple(x[row], basis, static_cast<Index>(y.size()), y.data());
    basis += y.size();
  }
}

UNWEAVE_KERNEL void interpolate_rows(std::span<const Index> rows, const float* basis, ConstSpan y,
                                     Span x) {
  for (const Index row : rows) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (std::size_t c = 0; c < y.size(); ++c) sum += basis[c] * y[c];
    x[row] += sum;
    basis += y.size();
  }
}

}  // namespace

CoarseSpace::CoarseSpace(const Sweeper& sweeper, int vectors, int sweeps)
    : decomposition_(sweeper.decomposition()), bases_(decomposition_->subdomains.size()) {
  std::vector<Vector> panels;
  for (int first = 0; first < vectors; first += panel_width) {
    Vector& panel = panels.emplace_back(Offset{sweeper.matrix().rows} * panel_width);
    parallel_for(sweeper.matrix().rows, [&](Offset row) {
      for (int c = 0; c < panel_width; ++c)
        panel[row * panel_width + c] = random_uniform(first + c, row) - 0.5;
    });
    for (int sweep = 0; sweep < sweeps; ++sweep) sweeper.relax(panel);
  }
  const std::vector<Subdomain>& subdomains = decomposition_->subdomains;
  parallel_chunks(vectors > 0 ? static_cast<Index>(subdomains.size()) : 0, 1, [&] {
    return [&](Index i, Index /*end*/) {
      bases_[i] = dominant_vectors(subdomains[i], panels, vectors);
    };
  });
  for (std::size_t i = 0; i < subdomains.size(); ++i)
    starts_.push_back(starts_.back() +
                      static_cast<Index>(bases_[i].size() / subdomains[i].rows.size()));
}

Offset CoarseSpace::entries() const {
  Offset count = 0;
  for (const std::vector<float>& basis : bases_) count += std::ssize(basis);
  return count;
}

/// The rows of Z' A Z that belong to one subdomain: a dense block for each neighbour.
class CoarseSpace::GalerkinRows {
 public:
  GalerkinRows(const CoarseSpace& space, const Csr& a)
      : space_(space),
        a_(a),
        images_(Offset{batch} * space.dimension(), 0.0),
        is_met_(space.bases_.size(), 0),
        met_(space.bases_.size()) {}

  void operator()(Index row, RowSink& sink) {
    const std::vector<Index>& starts = space_.starts_;
    const auto own = static_cast<Index>(std::ranges::upper_bound(starts, row) - starts.begin() - 1);
    if (std::exchange(own_, own) != own) compute_blocks();
    for (const auto& [other, block] : blocks_) {
      const Index width = space_.width(other);
      for (Index c = 0; c < width; ++c)
        sink.push(starts[other] + c, block[(row - starts[own]) * width + c]);
    }
  }

 private:
  /// The rows that are added to a block in one pass over it.
  static constexpr Index batch = 4;

  void compute_blocks() {
    blocks_.clear();
    const std::span<const Index> rows = space_.decomposition_->subdomains[own_].rows;
    const Index width = space_.width(own_);
    for (Index first = 0; first < std::ssize(rows); first += batch) {
      const auto count = static_cast<Index>(std::min<Offset>(batch, std::ssize(rows) - first));
      for (const Index other : std::span(met_).first(multiply_rows(rows.subspan(first, count)))) {
        std::vector<double>& block = blocks_[other];
        block.resize(width * space_.width(other));
        add_outer_products(&space_.bases_[own_][Offset{first} * width], count, other, block.data());
      }
    }
  }

  double* image(Index row_in_batch, Index subdomain) {
    return &images_[Offset{row_in_batch} * space_.dimension() + space_.starts_[subdomain]];
  }

  /// Puts these rows of A Z in `images_`. Returns how many subdomains they meet, and lists those in
  /// `met_`.
  UNWEAVE_KERNEL Index multiply_rows(std::span<const Index> rows) {
    const Csr& memberships = space_.decomposition_->memberships;
    Index count = 0;
    for (Index i = 0; i < std::ssize(rows); ++i) {
      for (Offset k = a_.offsets[rows[i]]; k < a_.offsets[rows[i] + 1]; ++k) {
        const Index column = a_.columns[k];
        for (Offset m = memberships.offsets[column]; m < memberships.offsets[column + 1]; ++m) {
          const Index other = memberships.columns[m];
          const Index width = space_.width(other);
          if (width == 0) continue;
          const auto place = static_cast<Offset>(memberships.values[m]);
          add_multiple(a_.values[k], &space_.bases_[other][place * width], width, image(i, other));
          if (std::exchange(is_met_[other], 1) == 0) met_[count++] = other;
        }
      }
    }
    return count;
  }

  /// For `count` rows of the own basis. Also clears that subdomain's part of `images_`.
  UNWEAVE_KERNEL void add_outer_products(const float* tests, Index count, Index other,
                                         double* block) {
    const Index height = space_.width(own_);
    const Index width = space_.width(other);
    std::array<double*, batch> rows{};
    for (Index i = 0; i < batch; ++i) rows[i] = image(i, other);
    for (Index r = 0; r < height; ++r, block += width) {
      std::array<double, batch> factors{};
      for (Index i = 0; i < count; ++i) factors[i] = tests[i * height + r];
#pragma omp simd
      for (Index c = 0; c < width; ++c) {
        block[c] += factors[0] * rows[0][c] + factors[1] * rows[1][c] + factors[2] * rows[2][c] +
                    factors[3] * rows[3][c];
      }
    }
    for (double* row : rows) std::fill_n(row, width, 0);
    is_met_[other] = 0;
  }

  const CoarseSpace& space_;
  const Csr& a_;
  Index own_ = -1;
  std::map<Index, std::vector<double>> blocks_;
  Vector images_;
  std::vector<Index> is_met_;
  std::vector<Index> met_;
};

Csr CoarseSpace::galerkin_product(const Csr& a) const {
  return build_csr(dimension(), dimension(), [&] { return GalerkinRows(*this, a); });
}

void CoarseSpace::restrict_to(ConstSpan x, Span y) const {
  const auto count = static_cast<Index>(bases_.size());
  const auto restrict_one = [&](Index i) {
    restrict_rows(decomposition_->subdomains[i].rows, bases_[i].data(), x,
                  y.subspan(starts_[i], width(i)));
  };
  parallel_for(count, restrict_one, std::ssize(x) / count);
}

void CoarseSpace::interpolate(ConstSpan y, Span x) const {
  fill(x, 0);
  for (const std::vector<Index>& colour : decomposition_->colours) {
    const auto interpolate_one = [&](Index k) {
      const Index i = colour[k];
      interpolate_rows(decomposition_->subdomains[i].rows, bases_[i].data(),
                       y.subspan(starts_[i], width(i)), x);
    };
    parallel_for(static_cast<Index>(colour.size()), interpolate_one,
                 std::ssize(x) / std::ssize(bases_));
  }
}

}  // namespace unweave::subdomain
