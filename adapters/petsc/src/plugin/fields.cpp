#include "adapters/petsc/src/plugin/fields.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "adapters/petsc/src/algebra/backend.hpp"
#include "adapters/petsc/src/plugin/blocks.hpp"
#include "unweave/adapters/petsc/petsc.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/located.hpp"
#include "unweave/framework/detail/strategy/availability.hpp"
#include "unweave/framework/detail/system/null_space.hpp"

namespace unweave::petsc {
namespace {

using Vectors = std::vector<std::vector<double>>;

MPI_Comm meeting_of(const Backend& backend) {
  return static_cast<const PetscBackend&>(backend).team().meet();
}

std::vector<FieldRows> fields_by_place(const Backend& backend, Mat matrix,
                                       const FieldSources& sources) {
  PetscInt width = sources.block_size;
  if (width == 0) check(MatGetBlockSize(matrix, &width));
  auto places = sources.places;
  for (Index k = 0; sources.places.empty() && k < width; ++k)
    places.push_back({std::to_string(k), {k}});
  const OwnedRows owned(matrix);
  if (owned.count % width != 0) {
    throw InputError(
        fmt::format("the matrix has {} rows here; expected a multiple of the block size, {}",
                    owned.count, width));
  }
  std::vector<FieldRows> fields;
  for (const auto& [name, within] : places) {
    std::vector<PetscInt> rows;
    for (const Index place : within) {
      if (place < 0 || place >= width)
        throw InputError(fmt::format("field \"{}\" has the place {} in a block; expected 0 to {}",
                                     name, place, width - 1));
    }
    for (PetscInt block = owned.first; block < owned.first + owned.count; block += width) {
      for (const Index place : within) rows.push_back(block + place);
    }
    FieldRows& field = fields.emplace_back(FieldRows{name, {}});
    check(ISCreateGeneral(meeting_of(backend), static_cast<Index>(rows.size()), rows.data(),
                          PETSC_COPY_VALUES, field.rows.out()));
    check(ISSetBlockSize(field.rows, std::max(static_cast<Index>(within.size()), 1)));
  }
  return fields;
}

std::vector<FieldRows> fields_of_nest(Mat nest) {
  PetscInt rows = 0;
  check(MatNestGetSize(nest, &rows, nullptr));
  std::vector<IS> sets(rows);
  check(MatNestGetISs(nest, sets.data(), nullptr));
  std::vector<FieldRows> fields;
  fields.reserve(rows);
  for (IS set : sets) fields.push_back({std::to_string(fields.size()), Owned<IS>::sharing(set)});
  return fields;
}

std::vector<FieldRows> fields_of_dm(DM dm) {
  PetscInt count = 0;
  char** names = nullptr;
  IS* sets = nullptr;
  DM* parts = nullptr;
  if (dm != nullptr) check(DMCreateFieldDecomposition(dm, &count, &names, &sets, &parts));
  std::vector<FieldRows> fields(count);
  for (PetscInt k = 0; k < count; ++k) {
    const bool is_named = names != nullptr && names[k] != nullptr && *names[k] != '\0';
    fields[k].name = is_named ? names[k] : std::to_string(k);
    *fields[k].rows.out() = sets[k];
    if (parts != nullptr) *fields[k].dm.out() = parts[k];
    fields[k].parent = dm;
    fields[k].number = k;
    if (names != nullptr) check(PetscFree(names[k]));
  }
  check(PetscFree(names));
  check(PetscFree(sets));
  check(PetscFree(parts));
  return fields;
}

std::vector<FieldRows> fields_of_sets(const Backend& backend, Mat matrix,
                                      const std::vector<FieldRows>& sets) {
  std::vector<FieldRows> fields;
  fields.reserve(sets.size() + 1);
  for (const FieldRows& set : sets) fields.push_back({set.name, Owned<IS>::sharing(set.rows)});
  if (sets.size() != 1) return fields;
  const OwnedRows owned(matrix);
  std::vector<bool> is_left(owned.count, true);
  for (const Index row : local_numbers(sets[0].rows, owned, sets[0].name)) is_left[row] = false;
  std::vector<PetscInt> left;
  for (Index row = 0; row < owned.count; ++row) {
    if (is_left[row]) left.push_back(owned.first + row);
  }
  if (!anywhere(backend, !left.empty())) return fields;
  fields.push_back({sets[0].name == "1" ? "0" : "1"});
  check(ISCreateGeneral(meeting_of(backend), static_cast<Index>(left.size()), left.data(),
                        PETSC_COPY_VALUES, fields.back().rows.out()));
  return fields;
}

/// Also says, in `source`, where it found them.
std::vector<FieldRows> find_fields(const Backend& backend, Mat matrix, DM dm,
                                   const FieldSources& sources, std::string& source) {
  source = "index sets";
  std::vector<FieldRows> fields = fields_of_sets(backend, matrix, sources.index_sets);
  if (fields.empty() && sources.places.empty()) {
    source = "the DM";
    meeting_of(backend);
    fields = fields_of_dm(dm);
    if (fields.size() < 2 && has_type(as_object(matrix), MATNEST)) {
      source = "the nest";
      fields = fields_of_nest(matrix);
    }
  }
  if (fields.empty()) {
    source = "the block size";
    fields = fields_by_place(backend, matrix, sources);
  }
  if (sources.names.empty()) return fields;
  if (sources.names.size() != fields.size()) {
    throw InputError(fmt::format("there are {} names, and {} fields from {}", sources.names.size(),
                                 fields.size(), source));
  }
  for (std::size_t k = 0; k < fields.size(); ++k) fields[k].name = sources.names[k];
  return fields;
}

std::vector<RowMap> local_rows(Mat matrix, const std::vector<FieldRows>& fields) {
  const OwnedRows owned(matrix);
  std::vector<bool> is_taken(owned.count, false);
  std::vector<RowMap> maps;
  for (const FieldRows& field : fields) {
    Buffer<Index> rows = local_numbers(field.rows, owned, field.name);
    for (const Index row : rows) {
      if (is_taken[row])
        throw InputError(fmt::format("row {} is in two fields", owned.first + row));
      is_taken[row] = true;
    }
    maps.emplace_back(std::move(rows), owned.count);
  }
  if (const auto left = std::find(is_taken.begin(), is_taken.end(), false);
      left != is_taken.end()) {
    throw InputError(fmt::format("row {} is in no field", owned.first + (left - is_taken.begin())));
  }
  return maps;
}

std::vector<double> entries_of(Vec vec) {
  PetscInt size = 0;
  const double* values = nullptr;
  check(VecGetLocalSize(vec, &size));
  check(VecGetArrayRead(vec, &values));
  std::vector<double> entries(values, values + size);
  check(VecRestoreArrayRead(vec, &values));
  return entries;
}

/// The vectors of a space, which may be null, on a process with this many rows.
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
Vectors field_vectors(const Backend& backend, const SpaceKind& kind, const FieldRows& field,
                      Mat block, Mat whole, const RowMap& rows) {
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
  if (space == nullptr && block != nullptr) check(kind.of_matrix(block, &space));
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
    PetscObject found = nullptr;
    check(PetscObjectQuery(as_object(set), key, &found));
    if (found == nullptr && own != nullptr) check(PetscObjectQuery(as_object(own), key, &found));
    PetscClassId given = expected;
    if (found != nullptr) check(PetscObjectGetClassId(found, &given));
    if (given != expected)
      throw InputError(
          fmt::format("the \"{}\" of field \"{}\" is an object of another class", key, field.name));
    return found;
  };
  if (auto* gradient = composed("gradient", MAT_CLASSID)) {
    require_one_process(backend, "auxiliary-space");
    field.gradient = from_petsc(backend, reinterpret_cast<Mat>(gradient));
  }
  if (auto* curl = composed("curl", MAT_CLASSID))
    field.curl = from_petsc(backend, reinterpret_cast<Mat>(curl));
  if (auto* vertices = composed("vertices", VEC_CLASSID))
    field.vertices = entries_of(reinterpret_cast<Vec>(vertices));
}

Field described_field(const Backend& backend, const FieldRows& set, const RowMap& rows, Mat own,
                      Mat whole) {
  PetscInt components = 1;
  check(ISGetBlockSize(set.rows, &components));
  if (PetscInt of_block = 1; own != nullptr) {
    check(MatGetBlockSize(own, &of_block));
    components = std::max(components, of_block);
  }
  Field field{.name = set.name, .size = rows.from(), .components = narrowed(components)};
  field.near_null_space =
      field_vectors(backend, {"nearnullspace", MatGetNearNullSpace, DMGetNearNullSpaceConstructor},
                    set, own, whole, rows);
  field.null_space = field_vectors(
      backend, {"nullspace", MatGetNullSpace, DMGetNullSpaceConstructor}, set, own, whole, rows);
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

SplitMatrix split_matrix(const Backend& backend, Mat matrix, DM dm, const FieldSources& sources) {
  std::string source;
  const std::vector<FieldRows> sets = find_fields(backend, matrix, dm, sources, source);
  std::vector<RowMap> rows = local_rows(matrix, sets);
  const auto count = static_cast<int>(sets.size());
  const MatrixBlocks blocks(backend, matrix, rows);

  std::vector<Field> fields;
  for (int i = 0; i < count; ++i) {
    fields.push_back(described_field(backend, sets[i], rows[i], blocks.own(i), matrix));
    take_derivatives(backend, sets[i].rows, count == 1 ? matrix : blocks.own(i), fields.back());
  }
  BlockSystem system(std::move(fields), backend);
  for (int i = 0; i < count; ++i) {
    for (int j = 0; j < count; ++j) {
      const std::string place = fmt::format("block ({}, {})", sets[i].name, sets[j].name);
      system.set_block(sets[i].name, sets[j].name,
                       located(place, [&] { return blocks.block(i, j); }));
    }
  }
  keep_only_own_null_vectors(system);
  return {std::move(system), std::move(rows), source};
}

}  // namespace unweave::petsc
