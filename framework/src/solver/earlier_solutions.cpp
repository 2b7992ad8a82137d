#include "framework/src/solver/earlier_solutions.hpp"

#include <algorithm>

#include "framework/src/algebra/tall_least_squares.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/system/comparison.hpp"
#include "unweave/framework/detail/system/system_operator.hpp"

namespace unweave {

void EarlierSolutions::keep_only(int count) {
  if (std::ssize(solutions_) > count) solutions_.resize(count);
  if (empty()) is_spoilt_.clear();
}

void EarlierSolutions::add(ConstSpan x, ConstSpan b, ConstSpan residual, ConstSpan weights,
                           int capacity) {
  if (capacity == 0) return;
  if (std::ssize(solutions_) < capacity) solutions_.push_back({Vector(x.size()), Vector(x.size())});
  std::rotate(solutions_.begin(), solutions_.end() - 1, solutions_.end());
  copy(x, solutions_.front().x);
  assign(solutions_.front().image, [&](Index i) { return b[i] - residual[i] / weights[i]; });
}

void EarlierSolutions::follow(const BlockSystem& from, const BlockSystem& to) {
  if (empty()) return;
  if (!same_sizes(from, to)) return keep_only(0);
  is_spoilt_.resize(to.field_count());
  for (int field = 0; field < to.field_count(); ++field) {
    if (!same_equations(from, to, field)) is_spoilt_[field] = true;
  }
}

void EarlierSolutions::refresh_images(const BlockSystem& system) {
  for (int row = 0; row < std::ssize(is_spoilt_); ++row) {
    if (!is_spoilt_[row]) continue;
    for (Solution& solution : solutions_) {
      const Span image = part_of(system, row, Span(solution.image));
      fill(image, 0);
      for (int column = 0; column < system.field_count(); ++column) {
        const ConstSpan part = part_of(system, column, ConstSpan(solution.x));
        system.block(row, column).apply_add(1, part, image);
      }
    }
  }
  is_spoilt_.clear();
}

void EarlierSolutions::project(const BlockSystem& system, ConstSpan b, ConstSpan weights,
                               Span guess) {
  refresh_images(system);
  std::vector<ConstSpan> images;
  images.reserve(solutions_.size());
  for (const Solution& solution : solutions_) images.emplace_back(solution.image);
  const std::vector<double> shares = tall_least_squares(system.backend(), images, weights, b);
  fill(guess, 0);
  for (std::size_t k = 0; k < shares.size(); ++k) axpy(shares[k], solutions_[k].x, guess);
}

}  // namespace unweave
