#include "framework/src/system/system_operator.hpp"

#include "framework/src/algebra/vector_kernels.hpp"

namespace unweave {

void SystemOperator::prepare() const {
  for (int i = 0; i < system_.field_count(); ++i) {
    for (int j = 0; j < system_.field_count(); ++j) {
      const Block& block = system_.block(i, j);
      if (block && !block.is_transposed()) block.base()->prepare();
    }
  }
}

void SystemOperator::do_apply(ConstSpan x, Span y) const {
  for (int i = 0; i < system_.field_count(); ++i) {
    // A plain diagonal block overwrites the result, which saves the pass that would clear it.
    const Block& diagonal = system_.block(i, i);
    const bool overwrites = diagonal && diagonal.is(diagonal.base());
    const Span result = part_of(system_, i, y);
    if (overwrites) {
      diagonal.base()->apply(part_of(system_, i, x), result);
    } else {
      fill(result, 0);
    }
    for (int j = 0; j < system_.field_count(); ++j) {
      if (j != i || !overwrites) system_.block(i, j).apply_add(1, part_of(system_, j, x), result);
    }
  }
}

void SystemOperator::do_apply_add(double alpha, ConstSpan x, Span y) const {
  for (int i = 0; i < system_.field_count(); ++i) {
    for (int j = 0; j < system_.field_count(); ++j) {
      system_.block(i, j).apply_add(alpha, part_of(system_, j, x), part_of(system_, i, y));
    }
  }
}

}  // namespace unweave
