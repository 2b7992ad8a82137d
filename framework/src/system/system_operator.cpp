#include "unweave/framework/detail/system/system_operator.hpp"

#include <cmath>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"

namespace unweave {

bool has_all_entries(const BlockSystem& system) {
  for (int i = 0; i < system.field_count(); ++i) {
    for (int j = 0; j < system.field_count(); ++j) {
      if (system.block(i, j) && !system.block(i, j).has_entries()) return false;
    }
  }
  return true;
}

Vector product_magnitudes(const BlockSystem& system, ConstSpan x) {
  Vector result(system.rows(), 0.0);
  for (int j = 0; j < system.field_count(); ++j) {
    const ConstSpan part = part_of(system, j, x);
    const Vector sizes = tabulate(system.field(j).size, [&](Index k) { return std::abs(part[k]); });
    for (int i = 0; i < system.field_count(); ++i) {
      const Block& block = system.block(i, j);
      const Span sums = part_of(system, i, Span(result));
      if (block.has_entries()) {
        axpy(1, row_sums(block, {.of = RowSums::Of::magnitudes, .weights = sizes}), sums);
      } else if (block) {
        Vector image(block.rows(), 0.0);
        block.apply_add(
            2, tabulate(block.cols(), [&](Index k) { return random_normal(5, k) * sizes[k]; }),
            image);
        assign(sums, [&](Index k) { return sums[k] + std::abs(image[k]); });
      }
    }
  }
  return result;
}

std::optional<BlockSystem> transposed(const BlockSystem& system) {
  BlockSystem result = system.in_sequence(nullptr).with_numberings_exchanged();
  for (int i = 0; i < system.field_count(); ++i) {
    Field field = system.field(i);
    field.null_space.clear();
    result.describe(std::move(field));
    for (int j = 0; j < system.field_count(); ++j) {
      const Block& block = system.block(j, i);
      if (block && !block.base()->has_transpose()) return std::nullopt;
      result.set_block(system.field(i).name, system.field(j).name, block.transposed());
      for (const std::string& name : system.attached_names()) {
        if (const Block matrix = system.attached(name, j, i))
          result.attach(name, system.field(i).name, system.field(j).name, matrix.transposed());
      }
    }
  }
  return result;
}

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

void SystemOperator::apply_transposed_add(double alpha, ConstSpan x, Span y) const {
  for (int i = 0; i < system_.field_count(); ++i) {
    for (int j = 0; j < system_.field_count(); ++j) {
      system_.block(i, j).transposed().apply_add(alpha, part_of(system_, i, x),
                                                 part_of(system_, j, y));
    }
  }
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

void SystemOperator::do_apply_panel(double alpha, ConstSpan x, bool adds, Span y) const {
  for (int i = 0; i < system_.field_count(); ++i) {
    const Span result = part_of(system_, i, y, panel_width);
    bool has_terms = adds;
    for (int j = 0; j < system_.field_count(); ++j) {
      if (!system_.block(i, j)) continue;
      system_.block(i, j).action()->apply_panel(alpha, part_of(system_, j, x, panel_width),
                                                std::exchange(has_terms, true), result);
    }
    if (!has_terms) fill(result, 0);
  }
}

}  // namespace unweave
