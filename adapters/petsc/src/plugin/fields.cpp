#include "adapters/petsc/src/plugin/fields.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "adapters/petsc/src/algebra/backend.hpp"
#include "unweave/adapters/petsc/petsc.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/located.hpp"
#include "unweave/framework/detail/strategy/availability.hpp"

namespace unweave::petsc {
namespace {

using Vectors = std::vector<std::vector<double>>;

bool has_type(Mat matrix, const char* type) {
  PetscBool same = PETSC_FALSE;
  check(PetscObjectTypeCompare(as_object(matrix), type, &same));
  return same == PETSC_TRUE;
}

MPI_Comm meeting_of(const Backend& backend) {
  return static_cast<const PetscBackend&>(backend).team().meet();
}

std::vector<FieldRows> fields_by_place(const Backend& backend, Mat matrix,
                                       const FieldSources& sources) {
  Index width = sources.block_size;
  if (width == 0) check(MatGetBlockSize(matrix, &width));
  auto places = sources.places;
  for (Index k = 0; sources.places.empty() && k < width; ++k)
    places.push_back({std::to_string(k), {k}});
  Index first = 0;
  Index beyond = 0;
  check(MatGetOwnershipRange(matrix, &first, &beyond));
  if ((beyond - first) % width != 0) {
    throw InputError(
        fmt::format("the matrix has {} rows here; expected a multiple of the block size, {}",
                    beyond - first, width));
  }
  std::vector<FieldRows> fields;
  for (const auto& [name, within] : places) {
    std::vector<Index> rows;
    for (const Index place : within) {
      if (place < 0 || place >= width)
        throw InputError(fmt::format("field \"{}\" has the place {} in a block; expected 0 to {}",
                                     name, place, width - 1));
    }
    for (Index block = first; block < beyond; block += width) {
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
  Index rows = 0;
  Index columns = 0;
  check(MatNestGetSize(nest, &rows, &columns));
  if (rows != columns)
    throw InputError(fmt::format("the nest has {} x {} blocks; expected a square", rows, columns));
  std::vector<IS> sets(rows);
  check(MatNestGetISs(nest, sets.data(), nullptr));
  std::vector<FieldRows> fields;
  fields.reserve(rows);
  for (IS set : sets) fields.push_back({std::to_string(fields.size()), Owned<IS>::sharing(set)});
  return fields;
}

std::vector<FieldRows> fields_of_dm(DM dm) {
  Index count = 0;
  char** names = nullptr;
  IS* sets = nullptr;
  if (dm != nullptr) check(DMCreateFieldDecomposition(dm, &count, &names, &sets, nullptr));
  std::vector<FieldRows> fields(count);
  for (Index k = 0; k < count; ++k) {
    const bool is_named = names != nullptr && names[k] != nullptr && *names[k] != '\0';
    fields[k].name = is_named ? names[k] : std::to_string(k);
    *fields[k].rows.out() = sets[k];
    if (names != nullptr) check(PetscFree(names[k]));
  }
  check(PetscFree(names));
  check(PetscFree(sets));
  return fields;
}

/// Also says, in `source`, where it found them.
std::vector<FieldRows> find_fields(const Backend& backend, Mat matrix, DM dm,
                                   const FieldSources& sources, std::string& source) {
  std::vector<FieldRows> fields;
  source = "index sets";
  fields.reserve(sources.index_sets.size());
  for (const FieldRows& field : sources.index_sets) {
    fields.push_back({field.name, Owned<IS>::sharing(field.rows)});
  }
  if (fields.empty() && sources.places.empty()) {
    source = has_type(matrix, MATNEST) ? "the nest" : "the DM";
    meeting_of(backend);
    fields = has_type(matrix, MATNEST) ? fields_of_nest(matrix) : fields_of_dm(dm);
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
  Index first = 0;
  Index beyond = 0;
  check(MatGetOwnershipRange(matrix, &first, &beyond));
  std::vector<bool> is_taken(beyond - first, false);
  std::vector<RowMap> maps;
  for (const FieldRows& field : fields) {
    Index size = 0;
    const Index* indices = nullptr;
    check(ISGetLocalSize(field.rows, &size));
    check(ISGetIndices(field.rows, &indices));
    Buffer<Index> rows(indices, indices + size);
    check(ISRestoreIndices(field.rows, &indices));
    for (Index& row : rows) {
      if (row < first || row >= beyond) {
        throw InputError(
            fmt::format("field \"{}\" has row {}; expected this process's own, {} to {}",
                        field.name, row, first, beyond - 1));
      }
      if (is_taken[row - first]) throw InputError(fmt::format("row {} is in two fields", row));
      is_taken[row -= first] = true;
    }
    maps.emplace_back(std::move(rows), beyond - first);
  }
  if (const auto left = std::find(is_taken.begin(), is_taken.end(), false);
      left != is_taken.end()) {
    throw InputError(fmt::format("row {} is in no field", first + (left - is_taken.begin())));
  }
  return maps;
}

std::vector<double> entries_of(Vec vec) {
  Index size = 0;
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
  Index count = 0;
  const Vec* vecs = nullptr;
  check(MatNullSpaceGetVecs(space, &has_constant, &count, &vecs));
  Vectors vectors(has_constant == PETSC_TRUE ? 1 : 0, std::vector<double>(rows, 1.0));
  for (Vec vec : std::span(vecs, count)) vectors.push_back(entries_of(vec));
  return vectors;
}

/// A field's vectors of one kind: those composed with its index set under `key`, as for a field
/// split; or those of its block of a nest; or the parts of the whole matrix's that lie in it.
Vectors field_vectors(const Backend& backend, const char* key,
                      PetscErrorCode (*get)(Mat, MatNullSpace*), IS set, Mat block, Mat whole,
                      const RowMap& rows) {
  PetscObject composed = nullptr;
  check(PetscObjectQuery(as_object(set), key, &composed));
  auto* space = reinterpret_cast<MatNullSpace>(composed);
  if (space == nullptr && block != nullptr) check(get(block, &space));
  if (space != nullptr) return vectors_of(space, rows.from());
  check(get(whole, &space));
  Vectors parts;
  for (const std::vector<double>& vector : vectors_of(space, rows.size())) {
    std::vector<double> part(rows.from());
    rows.pull(vector, part);
    if (max_norm(backend, part) > 0) parts.push_back(std::move(part));
  }
  return parts;
}

Block block_from(const Backend& backend, Mat matrix) {
  if (matrix == nullptr) return {};
  if (has_type(matrix, MATTRANSPOSEVIRTUAL)) {
    check(MatTransposeGetMat(matrix, &matrix));
    return block_from(backend, matrix).transposed();
  }
  const MatrixPtr copy = from_petsc(backend, matrix);
  return anywhere(backend, copy->entries() > 0) ? copy : nullptr;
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

}  // namespace

SplitMatrix split_matrix(const Backend& backend, Mat matrix, DM dm, const FieldSources& sources) {
  std::string source;
  const std::vector<FieldRows> sets = find_fields(backend, matrix, dm, sources, source);
  std::vector<RowMap> rows = local_rows(matrix, sets);
  const auto count = static_cast<Index>(sets.size());
  Mat** nest = nullptr;
  if (source == "the nest") check(MatNestGetSubMats(matrix, nullptr, nullptr, &nest));

  std::vector<Field> fields;
  for (Index i = 0; i < count; ++i) {
    Field& field = fields.emplace_back(Field{.name = sets[i].name, .size = rows[i].from()});
    Mat own = nest != nullptr ? nest[i][i] : nullptr;
    check(own != nullptr ? MatGetBlockSize(own, &field.components)
                         : ISGetBlockSize(sets[i].rows, &field.components));
    field.near_null_space = field_vectors(backend, "nearnullspace", MatGetNearNullSpace,
                                          sets[i].rows, own, matrix, rows[i]);
    field.null_space =
        field_vectors(backend, "nullspace", MatGetNullSpace, sets[i].rows, own, matrix, rows[i]);
    take_derivatives(backend, sets[i].rows, count == 1 ? matrix : own, field);
  }
  BlockSystem system(std::move(fields), backend);

  const Block whole = nest == nullptr ? from_petsc(backend, matrix) : nullptr;
  std::vector<RowMap> selections;
  selections.reserve(count);
  for (const RowMap& map : rows) {
    Buffer<Index> target(map.size(), -1);
    for (Index row = 0; row < map.from(); ++row) target[map[row]] = row;
    selections.emplace_back(std::move(target), map.from());
  }
  for (Index i = 0; i < count; ++i) {
    for (Index j = 0; j < count; ++j) {
      const Block block = located(fmt::format("block ({}, {})", sets[i].name, sets[j].name), [&] {
        if (nest != nullptr) return block_from(backend, nest[i][j]);
        const Block part = renumbered(whole, selections[i], selections[j]);
        return anywhere(backend, part.base()->entries() > 0) ? part : Block();
      });
      system.set_block(sets[i].name, sets[j].name, block);
    }
  }
  return {std::move(system), std::move(rows), source};
}

}  // namespace unweave::petsc
