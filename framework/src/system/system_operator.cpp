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

void SystemOperator::complete_row(int row, int known, ConstSpan x, Span y) const {
  const Span result = part_of(system_, row, y);
  // A plain block overwrites the result, which saves the pass that would clear it.
  for (int j = 0; j < system_.field_count() && known == no_column; ++j) {
    const Block& block = system_.block(row, j);
    if (!block || !block.is(block.base())) continue;
    block.base()->apply(part_of(system_, j, x), result);
    known = j;
  }
  if (known == no_column) fill(result, 0);
  for (int j = 0; j < system_.field_count(); ++j) {
    if (j != known) system_.block(row, j).apply_add(1, part_of(system_, j, x), result);
  }
}

void SystemOperator::complete(ConstSpan x, std::span<const int> known, Span y) const {
  for (int i = 0; i < system_.field_count(); ++i) complete_row(i, known[i], x, y);
}

void SystemOperator::do_apply(ConstSpan x, Span y) const {
  for (int i = 0; i < system_.field_count(); ++i) complete_row(i, no_column, x, y);
}

void SystemOperator::do_apply_add(double alpha, ConstSpan x, Span y) const {
  for (int i = 0; i < system_.field_count(); ++i) {
    for (int j = 0; j < system_.field_count(); ++j) {
      system_.block(i, j).apply_add(alpha, part_of(system_, j, x), part_of(system_, i, y));
    }
  }
}

}  // namespace unweave
