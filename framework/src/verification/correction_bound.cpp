#include "framework/src/verification/correction_bound.hpp"

#include "framework/src/verification/probe.hpp"
#include "unweave/framework/detail/core/random.hpp"

namespace unweave {

CorrectionBound::CorrectionBound(ScaledProblem& problem)
    : weights_(problem.weights()), image_(weights_.size()) {
  const BlockSystem& system = problem.system();
  const std::uint64_t seed = 77 + system.backend().process();
  problem.correction(
      tabulate(system.rows(),
               [&](Index i) { return std::sqrt(12.0) * (random_uniform(seed, i) - 0.5); }),
      image_);
}

FieldNorms CorrectionBound::of(const ScaledProblem& problem, ConstSpan r) const {
  const BlockSystem& system = problem.system();
  const double length = safe_norm(system.backend(), tabulate(system.rows(), [&](Index i) {
                                    return r[i] * (weights_[i] / problem.weights()[i]);
                                  }));
  const double chance = probe_resolution(global_count(system.backend(), system.rows()));
  const FieldNorms sample = field_norms(problem, image_);
  FieldNorms bound(sample.size());
  for (std::size_t k = 0; k < sample.size(); ++k) bound[k].cover(length / chance, sample[k]);
  return bound;
}

}  // namespace unweave
