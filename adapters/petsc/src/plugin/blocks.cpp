#include "adapters/petsc/src/plugin/blocks.hpp"

#include <cmath>

#include <fmt/format.h>

#include "adapters/petsc/src/algebra/matrix.hpp"
#include "unweave/adapters/petsc/petsc.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/located.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"

namespace unweave::petsc {
namespace {

/// The c for which the matrix acts as c times the block, if there is one.
std::optional<double> factor_between(const Backend& backend, Mat matrix, const Block& block) {
  const Vector x =
      tabulate(block.cols(), [&](Index i) { return random_normal(backend.process() + 1, i); });
  Vector expected(block.rows(), 0.0);
  Vector found(block.rows());
  block.apply_add(1, x, expected);
  Operands(static_cast<const PetscBackend&>(backend).team().meet(), block.rows(), block.cols())
      .lend(x, found, false, [&](Vec from, Vec to) { return MatMult(matrix, from, to); });
  const double size = safe_norm(backend, found);
  const double ratio = dot(backend, found, expected) / dot(backend, expected, expected);
  // A mere sign is made exact, so that a symmetry is kept.
  const double factor = std::abs(std::abs(ratio) - 1) < 1e-13 ? std::copysign(1, ratio) : ratio;
  axpy(-factor, expected, found);
  return safe_norm(backend, found) <= 1e-12 * size ? std::optional(factor) : std::nullopt;
}

Block block_from(const Backend& backend, Mat matrix) {
  if (matrix == nullptr) return {};
  if (has_type(as_object(matrix), MATTRANSPOSEVIRTUAL)) {
    // From PETSc 3.21 it keeps scalings and shifts of its own, which no public call tells. A mere
    // multiple of the transpose shows in one product, and shares its entries.
    Mat base = nullptr;
    check(MatTransposeGetMat(matrix, &base));
    const Block turned = block_from(backend, base).transposed();
    if (const auto factor = turned ? factor_between(backend, matrix, turned) : std::nullopt)
      return *factor == 0 ? Block() : turned.scaled(*factor);
  }
  const MatrixPtr copy = from_petsc(backend, matrix);
  return anywhere(backend, copy->entries() > 0) ? copy : nullptr;
}

std::vector<RowMap> maps_of_sets(const std::vector<IS>& sets, const OwnedRows& owned) {
  std::vector<RowMap> maps;
  maps.reserve(sets.size());
  for (IS set : sets)
    maps.emplace_back(local_numbers(set, owned, std::to_string(maps.size())), owned.count);
  return maps;
}

}  // namespace

MatrixPtr for_solving(const MatrixPtr& matrix) {
  return matrix->backend().processes() == 1 ? as_petsc(*matrix).local_part() : matrix;
}

Buffer<Index> local_numbers(IS set, const OwnedRows& owned, const std::string& field) {
  const std::vector<PetscInt> global = indices_of(set);
  Buffer<Index> rows;
  rows.reserve(global.size());
  for (const PetscInt row : global) {
    if (row < owned.first || row >= owned.first + owned.count) {
      throw InputError(fmt::format("field \"{}\" has row {}; expected this process's own, {} to {}",
                                   field, row, owned.first, owned.first + owned.count - 1));
    }
    rows.push_back(static_cast<Index>(row - owned.first));
  }
  return rows;
}

MatrixBlocks::MatrixBlocks(const Backend& backend, Mat matrix, const std::vector<RowMap>& equations,
                           const std::vector<RowMap>& unknowns)
    : backend_(backend) {
  const OwnedRows owned(matrix);
  std::vector<RowMap> row_parts = {RowMap::identity(owned.count)};
  std::vector<RowMap> column_parts = row_parts;
  if (has_type(as_object(matrix), MATNEST)) {
    PetscInt rows = 0;
    PetscInt columns = 0;
    check(MatNestGetSubMats(matrix, &rows, &columns, &nest_));
    std::vector<IS> row_sets(rows);
    std::vector<IS> column_sets(columns);
    check(MatNestGetISs(matrix, row_sets.data(), column_sets.data()));
    row_parts = maps_of_sets(row_sets, owned);
    column_parts = maps_of_sets(column_sets, owned);
  }
  for (std::size_t i = 0; i < row_parts.size(); ++i) {
    std::vector<Block>& row = parts_.emplace_back();
    for (std::size_t j = 0; j < column_parts.size(); ++j) {
      const auto read = [&] { return block_from(backend, nest_[i][j]); };
      row.push_back(nest_ == nullptr
                        ? block_from(backend, matrix)
                        : located(fmt::format("block ({}, {}) of the nest", i, j), read));
    }
  }
  for (const RowMap& field : equations) rows_.push_back(overlaps(row_parts, field));
  for (const RowMap& field : unknowns) columns_.push_back(overlaps(column_parts, field));
}

std::vector<MatrixBlocks::Overlap> MatrixBlocks::overlaps(const std::vector<RowMap>& parts,
                                                          const RowMap& field) const {
  Buffer<Index> places(field.size(), -1);
  for (Index row = 0; row < field.from(); ++row) places[field[row]] = row;
  std::vector<Overlap> found;
  for (int k = 0; k < std::ssize(parts); ++k) {
    Buffer<Index> target(parts[k].from());
    bool meets = false;
    bool differs = parts[k].from() != field.from();
    for (Index row = 0; row < parts[k].from(); ++row) {
      target[row] = places[parts[k][row]];
      meets |= target[row] >= 0;
      differs |= target[row] != row;
    }
    if (!anywhere(backend_, meets)) continue;
    found.push_back({k, anywhere(backend_, differs) ? RowMap(std::move(target), field.from())
                                                    : RowMap::identity(field.from())});
  }
  return found;
}

Mat MatrixBlocks::own(int field) const {
  const auto is_one_part = [](const std::vector<Overlap>& found) {
    return found.size() == 1 && found[0].map.is_identity();
  };
  if (nest_ == nullptr || !is_one_part(rows_[field]) || !is_one_part(columns_[field]))
    return nullptr;
  return nest_[rows_[field][0].part][columns_[field][0].part];
}

Block MatrixBlocks::block(int row, int column) const {
  std::vector<Block> terms;
  for (const auto& [i, row_map] : rows_[row]) {
    for (const auto& [j, column_map] : columns_[column]) {
      if (!parts_[i][j]) continue;
      const Block term = renumbered(parts_[i][j], row_map, column_map);
      if (anywhere(backend_, term.base()->entries() > 0)) terms.push_back(term);
    }
  }
  return sum(terms);
}

BlockSystem MatrixBlocks::system(std::vector<Field> fields) const {
  BlockSystem result(std::move(fields), backend_.processes() == 1 ? native_backend() : backend_);
  const std::vector<std::string> names = result.field_names();
  for (int i = 0; i < result.field_count(); ++i) {
    for (int j = 0; j < result.field_count(); ++j) {
      const std::string place = fmt::format("block ({}, {})", names[i], names[j]);
      const Block found = located(place, [&] { return block(i, j); });
      if (!found) continue;
      const Block base = for_solving(std::static_pointer_cast<const Matrix>(found.base()));
      result.set_block(names[i], names[j],
                       (found.is_transposed() ? base.transposed() : base).scaled(found.scale()));
    }
  }
  return result;
}

}  // namespace unweave::petsc
