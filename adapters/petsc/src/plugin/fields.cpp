#include "adapters/petsc/src/plugin/fields.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "adapters/petsc/src/plugin/blocks.hpp"
#include "unweave/adapters/petsc/petsc.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/strategy/availability.hpp"
#include "unweave/framework/detail/system/derived_fields.hpp"
#include "unweave/framework/detail/system/null_space.hpp"
#include "unweave/framework/detail/system/system_operator.hpp"

namespace unweave::petsc {
namespace {

using Vectors = std::vector<std::vector<double>>;

std::vector<double> entries_of(Vec vec) {
  PetscInt size = 0;
  const double* values = nullptr;
  check(VecGetLocalSize(vec, &size));
  check(VecGetArrayRead(vec, &values));
  std::vector<double> entries(values, values + size);
  check(VecRestoreArrayRead(vec, &values));
  return entries;
}

using SpaceConstructor = PetscErrorCode (*)(DM, PetscInt, PetscInt, MatNullSpace*);

/// Where PETSc keeps vectors of one kind.
struct SpaceKind {
  const char* key;
  PetscErrorCode (*of_matrix)(Mat, MatNullSpace*);
  PetscErrorCode (*constructor_of)(DM, PetscInt, SpaceConstructor*);

  /// That of a field of the DM, or null.
  SpaceConstructor constructor(DM dm, PetscInt field) const {
    // PETSc refuses the question for a field beyond its table of constructors.
    const QuietErrors quiet;
    SpaceConstructor found = nullptr;
    return constructor_of(dm, field, &found) == success ? found : nullptr;
  }
};

/// A field's vectors of one kind: those composed with its index set, as for a field split; or those
/// that its DM constructs; or those of its block of a nest; or the parts of the whole matrix's that
/// lie in it.
Vectors field_vectors(const Backend& backend, const SpaceKind& kind, const PlacedField& placed,
                      Mat block, Mat whole) {
  const auto& [field, kept, rows, equations] = placed;
  PetscObject composed = nullptr;
  check(PetscObjectQuery(field.rows.object(), kind.key, &composed));
  auto* space = reinterpret_cast<MatNullSpace>(composed);
  Owned<MatNullSpace> constructed;
  if (space == nullptr && field.dm != nullptr) {
    // A field's own DM does not inherit the constructor of a near-null space.
    SpaceConstructor construct = kind.constructor(field.parent, field.number);
    if (construct == nullptr) construct = kind.constructor(field.dm, 0);
    if (construct != nullptr) check(construct(field.dm, field.number, 0, constructed.out()));
    space = constructed;
  }
  if (space != nullptr) {
    Vectors parts;
    for (const std::vector<double>& vector : vectors_of(space, kept.from()))
      kept.push(vector, parts.emplace_back(kept.size()));
    std::erase_if(parts, [&](const auto& part) { return max_norm(backend, part) == 0; });
    return parts;
  }
  if (block != nullptr) check(kind.of_matrix(block, &space));
  if (space != nullptr) return vectors_of(space, rows.from());
  check(kind.of_matrix(whole, &space));
  Vectors parts;
  for (const std::vector<double>& vector : vectors_of(space, rows.size())) {
    std::vector<double> part(rows.from());
    rows.pull(vector, part);
    if (max_norm(backend, part) > 0) parts.push_back(std::move(part));
  }
  return parts;
}

/// Takes the discrete derivatives and the vertices that are composed with the field's index set, or
/// else with its matrix, which may be null.
void take_derivatives(const Backend& backend, IS set, Mat own, Field& field) {
  const auto composed = [&](const char* key, PetscClassId expected) {
    auto* const found = composed_with(as_object(set), key, expected, field.name);
    if (found != nullptr || own == nullptr) return found;
    return composed_with(as_object(own), key, expected, field.name);
  };
  if (auto* gradient = composed("gradient", MAT_CLASSID)) {
    require_one_process(backend, "auxiliary-space");
    field.gradient = for_solving(from_petsc(backend, reinterpret_cast<Mat>(gradient)));
  }
  if (auto* curl = composed("curl", MAT_CLASSID))
    field.curl = for_solving(from_petsc(backend, reinterpret_cast<Mat>(curl)));
  if (auto* vertices = composed("vertices", VEC_CLASSID))
    field.vertices = entries_of(reinterpret_cast<Vec>(vertices));
}

Field described_field(const Backend& backend, const PlacedField& placed, Mat own, Mat whole) {
  const bool is_whole = placed.kept.is_identity();
  PetscInt components = 1;
  check(ISGetBlockSize(placed.given.rows, &components));
  if (PetscInt of_block = 1; own != nullptr && is_whole) {
    check(MatGetBlockSize(own, &of_block));
    components = std::max(components, of_block);
  }
  Field field = restrict_field(
      {.name = placed.given.name, .size = placed.kept.from(), .components = narrowed(components)},
      placed.kept, backend);
  field.near_null_space =
      field_vectors(backend, {"nearnullspace", MatGetNearNullSpace, DMGetNearNullSpaceConstructor},
                    placed, own, whole);
  field.null_space = field_vectors(
      backend, {"nullspace", MatGetNullSpace, DMGetNullSpaceConstructor}, placed, own, whole);
  return field;
}

/// A program declares the null vectors of its operator, and the preconditioning matrix need not
/// share them: it often has a mass matrix where the operator has no pressure block.
void keep_only_own_null_vectors(BlockSystem& system) {
  for (int k = 0; k < system.field_count(); ++k) {
    Field field = system.field(k);
    std::erase_if(field.null_space, [&](const std::vector<double>& vector) {
      for (int row = 0; row < system.field_count(); ++row) {
        if (!annihilates(system.block(row, k), vector, declared_null_tolerance)) return true;
      }
      return false;
    });
    system.describe(std::move(field));
  }
}

}  // namespace

Vectors vectors_of(MatNullSpace space, Index rows) {
  if (space == nullptr) return {};
  PetscBool has_constant = PETSC_FALSE;
  PetscInt count = 0;
  const Vec* vecs = nullptr;
  check(MatNullSpaceGetVecs(space, &has_constant, &count, &vecs));
  Vectors vectors(has_constant == PETSC_TRUE ? 1 : 0, std::vector<double>(rows, 1.0));
  for (Vec vec : std::span(vecs, count)) vectors.push_back(entries_of(vec));
  return vectors;
}

void SplitMatrix::gather(Vec from, Span by_field, Numbering of) const {
  const std::vector<RowMap>& maps = of == Numbering::unknowns ? rows : equations;
  const double* entries = nullptr;
  check(VecGetArrayRead(from, &entries));
  for (int k = 0; k < system.field_count(); ++k)
    maps[k].pull({entries, by_field.size()}, part_of(system, k, by_field));
  check(VecRestoreArrayRead(from, &entries));
}

void SplitMatrix::scatter(ConstSpan by_field, Vec to, Numbering of) const {
  const std::vector<RowMap>& maps = of == Numbering::unknowns ? rows : equations;
  double* entries = nullptr;
  check(VecGetArrayWrite(to, &entries));
  for (int k = 0; k < system.field_count(); ++k)
    maps[k].push(part_of(system, k, by_field), {entries, by_field.size()});
  check(VecRestoreArrayWrite(to, &entries));
}

SplitMatrix split_matrix(const PetscBackend& backend, Mat matrix, DM dm,
                         const FieldSources& sources) {
  const FoundFields found = find_fields(backend, matrix, dm, sources);
  std::vector<RowMap> rows;
  std::vector<RowMap> equations;
  for (const PlacedField& placed : found.fields) {
    rows.push_back(placed.rows);
    equations.push_back(placed.places(Numbering::equations));
  }
  const MatrixBlocks blocks(backend, matrix, equations, rows);

  std::vector<Field> fields;
  for (const PlacedField& placed : found.fields) {
    Mat own = blocks.own(static_cast<int>(fields.size()));
    fields.push_back(described_field(backend, placed, own, matrix));
    if (placed.kept.is_identity())
      take_derivatives(backend, placed.given.rows, rows.size() == 1 ? matrix : own, fields.back());
  }
  for (const std::string& name : found.empty) fields.push_back({.name = name});
  BlockSystem system = blocks.system(std::move(fields));
  if (std::ranges::any_of(found.fields, [](const auto& one) { return one.equations.has_value(); }))
    system.label_equations_by_block();
  keep_only_own_null_vectors(system);
  return {std::move(system), std::move(rows), std::move(equations), found.source};
}

}  // namespace unweave::petsc
