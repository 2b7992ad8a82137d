#pragma once

#include <vector>

#include "unweave/framework/algebra/csr.hpp"

namespace unweave::multigrid {

/// Some rows of a matrix, each divided by its diagonal entry. Coarsening and interpolation see
/// nothing else, so they suit any matrix whose rows are nearly these.
class CouplingSample {
 public:
  CouplingSample() = default;
  explicit CouplingSample(const Csr& a);

  bool is_like(const Csr& other) const;

 private:
  Index rows_ = 0;
  Csr sample_;
};

}  // namespace unweave::multigrid
