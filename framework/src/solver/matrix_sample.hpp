#pragma once

#include <memory>

#include "framework/src/preparation/scaling.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/framework/detail/system/system_operator.hpp"

namespace unweave {

/// The product of an equilibrated matrix with a random vector, which tells how far another is from
/// it.
class MatrixSample {
 public:
  MatrixSample(const BlockSystem& system, std::shared_ptr<const Scaling> scaling)
      : scaling_(std::move(scaling)), image_(image_under(system)) {}

  /// Relative to this one, in the field whose equations have changed most.
  double distance_to(const BlockSystem& other) const {
    Vector change = image_under(other);
    axpy(-1, image_, change);
    double largest = 0;
    for (int field = 0; field < other.field_count(); ++field) {
      largest =
          std::max(largest, norm(other.backend(), part_of(other, field, Span(change))) /
                                norm(other.backend(), part_of(other, field, ConstSpan(image_))));
    }
    return largest;
  }

 private:
  Vector image_under(const BlockSystem& system) const {
    const auto entry = [&](Index i) { return scaling_->right()[i] * (random_uniform(6, i) - 0.5); };
    Vector image(system.rows());
    SystemOperator(system).apply(tabulate(system.rows(), entry), image);
    assign(image, [&](Index i) { return scaling_->left()[i] * image[i]; });
    return image;
  }

  std::shared_ptr<const Scaling> scaling_;
  Vector image_;
};

}  // namespace unweave
