#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "unweave/framework/strategy/schur_update.hpp"

namespace unweave {

/// The couplings of a term on a diagonal block, without their scales and both with a row for each
/// of that block's rows, in the local numbering of the part of `pivot` that they touch.
class FacingCouplings {
 public:
  FacingCouplings(const Elimination& elimination, MatrixPtr pivot) {
    const Block lower = elimination.lower.unscaled();
    const Block upper = elimination.upper.unscaled().transposed();
    std::vector<MatrixPtr> seeds = {lower.matrix()};
    if (!upper.is(lower)) seeds.push_back(upper.matrix());
    around_ = elimination.pivot.backend->neighbourhood(std::move(pivot), seeds, 0);
    lower_ = &around_->seed(0);
    upper_ = &around_->seed(static_cast<int>(seeds.size()) - 1);
  }

  const Neighbourhood& around() const { return *around_; }

  /// One object, if the couplings mirror each other.
  const Csr& lower() const { return *lower_; }
  const Csr& upper() const { return *upper_; }

 private:
  std::unique_ptr<Neighbourhood> around_;
  const Csr* lower_ = nullptr;
  const Csr* upper_ = nullptr;
};

}  // namespace unweave
