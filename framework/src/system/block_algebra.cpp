#include "unweave/framework/detail/system/block_algebra.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "framework/src/algebra/proportion.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"

namespace unweave {

const Matrix& base_matrix(const Block& block) {
  if (!block.has_entries()) {
    throw InputError("the entries of an absent or matrix-free block were asked for");
  }
  return static_cast<const Matrix&>(*block.base());
}

Vector diagonal_of(const Block& block) {
  Vector diagonal = base_matrix(block).diagonal();
  scale(block.scale(), diagonal);
  return diagonal;
}

Vector row_sums(const Block& block, RowSums sums) {
  sums.transposed = sums.transposed != block.is_transposed();
  Vector result = base_matrix(block).kept_row_sums(sums);
  double factor = block.scale();
  if (sums.of == RowSums::Of::magnitudes) factor = std::abs(factor);
  if (sums.of == RowSums::Of::squares) factor *= factor;
  scale(factor, result);
  return result;
}

std::optional<double> proportion(const Block& a, const Block& b) {
  if (!a.has_entries() || !b.has_entries()) return std::nullopt;
  const auto factor = proportion(OrientedMatrix{&base_matrix(a), a.is_transposed()},
                                 OrientedMatrix{&base_matrix(b), b.is_transposed()});
  if (!factor) return std::nullopt;
  return *factor * a.scale() / b.scale();
}

Block product(const Block& a, const Block& b) {
  if (!a || !b) return {};
  const Block result =
      base_matrix(a).backend().product(*a.unscaled().matrix(), *b.unscaled().matrix());
  return result.scaled(a.scale() * b.scale());
}

Block sum(std::span<const Block> terms) {
  std::vector<Block> present;
  for (const Block& term : terms) {
    if (term) present.push_back(term);
  }
  if (present.size() <= 1) return present.empty() ? Block() : present.front();
  std::vector<MatrixTerm> matrices;
  matrices.reserve(present.size());
  for (const Block& term : present) matrices.push_back({term.scale(), term.unscaled().matrix()});
  return matrices.front().matrix->backend().sum(matrices);
}

Block operator+(const Block& a, const Block& b) { return sum(std::array{a, b}); }
Block operator-(const Block& a, const Block& b) { return a + -b; }
Block operator-(const Block& a) { return -1 * a; }
Block operator*(const Block& a, const Block& b) { return product(a, b); }
Block operator*(double factor, const Block& a) { return a ? a.scaled(factor) : a; }

Block diagonal_block(const Backend& backend, ConstSpan entries) {
  return backend.from_local(diagonal_csr(entries));
}

Block inverse_diagonal(const Block& a) {
  const Backend& backend = base_matrix(a).backend();
  Vector entries = diagonal_of(a);
  backend.together([&] {
    const auto zero = std::ranges::find(entries, 0.0);
    if (zero == entries.end()) return;
    throw PivotError("the diagonal is zero in row " + std::to_string(zero - entries.begin()));
  });
  assign(entries, [&](Index i) { return 1 / entries[i]; });
  return diagonal_block(backend, entries);
}

}  // namespace unweave
