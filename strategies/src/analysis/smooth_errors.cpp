#include "unweave/strategies/detail/analysis/smooth_errors.hpp"

#include <cmath>

#include "strategies/src/relaxation/relaxed_noise.hpp"
#include "unweave/framework/detail/algebra/sampling.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"

namespace unweave {
namespace {

/// The mean part of a row's couplings, by magnitude, that has the sign of its diagonal.
double positive_part(const Matrix& matrix) {
  return sampled_mean(matrix, 2, [&](Index row, auto /*columns*/, ConstSpan values) {
    const double diagonal = matrix.local().at(row, row);
    double like = -std::abs(diagonal);
    double all = like;
    for (const double value : values) {
      all += std::abs(value);
      like += value * diagonal > 0 ? std::abs(value) : 0;
    }
    return all > 0 ? like / all : 0;
  });
}

/// The size of (C x)' inv(diag A_ii) C x, over that of x' A_jj x without its row sums.
double coupling_gain(const BlockSystem& system, int i, int j, const Block& coupling, ConstSpan x) {
  const Block& own = system.block(j, j);
  const Vector pivots = diagonal_of(system.block(i, i));
  const Vector sums = row_sums(own, {});
  const Vector coupled = row_sums(coupling, {.weights = x});
  const Vector image = row_sums(own, {.weights = x});
  const auto eliminated = [&](Index k) {
    return pivots[k] != 0 ? coupled[k] * coupled[k] / pivots[k] : 0;
  };
  const auto energy = [&](Index k) { return x[k] * (image[k] - sums[k] * x[k]); };
  return std::abs(global_sum(system.backend(), coupling.rows(), eliminated) /
                  global_sum(system.backend(), own.rows(), energy));
}

}  // namespace

double kernel_share(const Block& block, int steps) {
  // Orientations give the couplings both signs. Laplacians and mass matrices lean to one.
  constexpr double least_minority = 0.2;
  const double like = positive_part(base_matrix(block));
  if (std::min(like, 1 - like) < least_minority) return 0;
  // Gradients are a seventh of the fields on the edges of tetrahedra. A Laplacian leaves a
  // hundredth.
  constexpr double least_share = 0.04;
  const auto relax = [&] {
    const RelaxedNoise noise(block, steps);
    return noise.squared_length(noise.smooth) / noise.squared_length(noise.rough);
  };
  const double share = base_matrix(block).memo().answer(relax, {1.0 * steps});
  return share > least_share ? share : 0;
}

bool is_coupled_to_second_order(const BlockSystem& system, int i, int j) {
  const RelaxedNoise noise(system.block(j, j), relaxation_steps);
  // For a first derivative this is a ratio of two Laplacians, and the same for any x.
  const auto gain = [&](ConstSpan x) { return coupling_gain(system, i, j, system.block(i, j), x); };
  constexpr double clear_fall = 0.4;
  return gain(noise.smooth) < clear_fall * gain(noise.rough);
}

double smooth_schur_share(const BlockSystem& system, int i, int j) {
  const RelaxedNoise noise(system.block(j, j), relaxation_steps);
  return std::sqrt(coupling_gain(system, i, j, system.block(i, j), noise.smooth)) *
         std::sqrt(coupling_gain(system, i, j, system.block(j, i).transposed(), noise.smooth));
}

}  // namespace unweave
