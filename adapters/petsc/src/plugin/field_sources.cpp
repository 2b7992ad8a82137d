#include "adapters/petsc/src/plugin/field_sources.hpp"

#include <algorithm>
#include <iterator>
#include <numeric>

#include <fmt/format.h>

#include "adapters/petsc/src/plugin/blocks.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"

namespace unweave::petsc {
namespace {

constexpr const char* equations_key = "equations";

/// The ascending numbers that the program has for the matrix's rows on this process.
std::vector<PetscInt> program_rows(const OwnedRows& owned, IS kept) {
  if (kept == nullptr) {
    std::vector<PetscInt> rows(owned.count);
    std::iota(rows.begin(), rows.end(), owned.first);
    return rows;
  }
  std::vector<PetscInt> rows = indices_of(kept);
  if (std::ssize(rows) != owned.count || !std::ranges::is_sorted(rows)) {
    throw InputError(fmt::format(
        "the fields are restricted to {} rows here; expected the matrix's {}, ascending",
        rows.size(), owned.count));
  }
  return rows;
}

FieldRows field_with(const PetscBackend& backend, std::string name,
                     const std::vector<PetscInt>& rows) {
  FieldRows field{std::move(name), {}};
  check(ISCreateGeneral(backend.team().meet(), static_cast<Index>(rows.size()), rows.data(),
                        PETSC_COPY_VALUES, field.rows.out()));
  return field;
}

std::vector<FieldRows> fields_by_place(const PetscBackend& backend, Mat matrix,
                                       const std::vector<PetscInt>& all,
                                       const FieldSources& sources) {
  PetscInt width = sources.block_size;
  if (width == 0) check(MatGetBlockSize(matrix, &width));
  auto places = sources.places;
  for (Index k = 0; sources.places.empty() && k < width; ++k)
    places.push_back({std::to_string(k), {k}});
  if (sources.kept_rows == nullptr && std::ssize(all) % width != 0) {
    throw InputError(
        fmt::format("the matrix has {} rows here; expected a multiple of the block size, {}",
                    all.size(), width));
  }
  const PetscInt first = all.empty() ? 0 : all.front() - all.front() % width;
  const PetscInt beyond = all.empty() ? 0 : all.back() + 1;
  std::vector<FieldRows> fields;
  for (const auto& [name, within] : places) {
    std::vector<PetscInt> rows;
    for (const Index place : within) {
      if (place < 0 || place >= width)
        throw InputError(fmt::format("field \"{}\" has the place {} in a block; expected 0 to {}",
                                     name, place, width - 1));
    }
    for (PetscInt block = first; block < beyond; block += width) {
      for (const Index place : within) rows.push_back(block + place);
    }
    fields.push_back(field_with(backend, name, rows));
    check(ISSetBlockSize(fields.back().rows, std::max(static_cast<Index>(within.size()), 1)));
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

/// A DMDA has a field for each row of a node. While its vectors are reduced, its own index sets
/// pretend that this still holds for the rows that are left.
void interleave(const PetscBackend& backend, const std::vector<PetscInt>& all,
                std::vector<FieldRows>& fields) {
  for (FieldRows& field : fields) {
    std::vector<PetscInt> rows;
    std::ranges::copy_if(all, std::back_inserter(rows),
                         [&](PetscInt row) { return row % std::ssize(fields) == field.number; });
    field = field_with(backend, field.name, rows);
  }
}

std::vector<FieldRows> fields_of_sets(const PetscBackend& backend, const std::vector<PetscInt>& all,
                                      const std::vector<FieldRows>& sets) {
  std::vector<FieldRows> fields;
  fields.reserve(sets.size() + 1);
  for (const FieldRows& set : sets) fields.push_back({set.name, Owned<IS>::sharing(set.rows)});
  if (sets.size() != 1) return fields;
  std::vector<PetscInt> taken = indices_of(sets[0].rows);
  std::ranges::sort(taken);
  std::vector<PetscInt> left;
  std::ranges::set_difference(all, taken, std::back_inserter(left));
  if (anywhere(backend, !left.empty()))
    fields.push_back(field_with(backend, sets[0].name == "1" ? "0" : "1", left));
  return fields;
}

/// Those that come with one name, as a DM's do by default, get their numbers after it.
void name_fields(std::vector<FieldRows>& fields, const std::vector<std::string>& names,
                 const std::string& source) {
  if (!names.empty() && names.size() != fields.size()) {
    throw InputError(fmt::format("there are {} names, and {} fields from {}", names.size(),
                                 fields.size(), source));
  }
  for (std::size_t k = 0; k < names.size(); ++k) fields[k].name = names[k];
  while (names.empty()) {
    const auto is_shared = [&](const FieldRows& field) {
      return std::ranges::count(fields, field.name, &FieldRows::name) > 1;
    };
    const auto twin = std::ranges::find_if(fields, is_shared);
    if (twin == fields.end()) return;
    const std::string shared = twin->name;
    for (std::size_t k = 0; k < fields.size(); ++k) {
      if (fields[k].name == shared) fields[k].name += fmt::format("_{}", k);
    }
  }
}

PlacedField in_whole_matrix(FieldRows field, const OwnedRows& owned) {
  RowMap rows(local_numbers(field.rows, owned, field.name), owned.count);
  std::optional<RowMap> equations;
  if (auto* set = composed_with(field.rows.object(), equations_key, IS_CLASSID, field.name)) {
    equations.emplace(local_numbers(reinterpret_cast<IS>(set), owned, field.name), owned.count);
    if (equations->from() != rows.from()) {
      throw InputError(fmt::format(
          "field \"{}\" has {} unknowns and {} equations here; expected as many of each",
          field.name, rows.from(), equations->from()));
    }
  }
  return {std::move(field), RowMap::identity(rows.from()), rows, std::move(equations)};
}

PlacedField in_reduced_matrix(FieldRows field, const std::vector<PetscInt>& all) {
  if (composed_with(field.rows.object(), equations_key, IS_CLASSID, field.name) != nullptr)
    throw InputError("an active-set method needs the equations in the order of the unknowns");
  Buffer<Index> kept;
  Buffer<Index> rows;
  for (const PetscInt row : indices_of(field.rows)) {
    const auto place = std::ranges::lower_bound(all, row);
    const bool is_kept = place != all.end() && *place == row;
    kept.push_back(is_kept ? static_cast<Index>(rows.size()) : -1);
    if (is_kept) rows.push_back(static_cast<Index>(place - all.begin()));
  }
  const auto size = static_cast<Index>(rows.size());
  return {std::move(field), RowMap(std::move(kept), size),
          RowMap(std::move(rows), static_cast<Index>(all.size()))};
}

void require_each_row_once(const std::vector<PlacedField>& fields, const std::vector<PetscInt>& all,
                           Numbering of) {
  std::vector<int> counts(all.size(), 0);
  for (const PlacedField& field : fields) {
    const RowMap& rows = field.places(of);
    for (Index row = 0; row < rows.from(); ++row) ++counts[rows[row]];
  }
  for (std::size_t row = 0; row < all.size(); ++row) {
    if (counts[row] == 1) continue;
    throw InputError(fmt::format("{} {} is in {}", of == Numbering::unknowns ? "row" : "equation",
                                 all[row], counts[row] == 0 ? "no field" : "two fields"));
  }
}

}  // namespace

PetscObject composed_with(PetscObject object, const char* key, PetscClassId expected,
                          const std::string& field) {
  PetscObject found = nullptr;
  check(PetscObjectQuery(object, key, &found));
  PetscClassId given = expected;
  if (found != nullptr) check(PetscObjectGetClassId(found, &given));
  if (given == expected) return found;
  throw InputError(
      fmt::format("the \"{}\" of field \"{}\" is an object of another class", key, field));
}

FoundFields find_fields(const PetscBackend& backend, Mat matrix, DM dm,
                        const FieldSources& sources) {
  const OwnedRows owned(matrix);
  const std::vector<PetscInt> all = program_rows(owned, sources.kept_rows);
  bool is_reduced = sources.kept_rows != nullptr;
  FoundFields found{.source = "index sets"};
  std::vector<FieldRows> fields = fields_of_sets(backend, all, sources.index_sets);
  if (fields.empty() && sources.places.empty()) {
    found.source = "the DM";
    backend.team().meet();
    fields = fields_of_dm(dm);
    if (is_reduced && !fields.empty() && has_type(as_object(dm), DMDA))
      interleave(backend, all, fields);
    if (fields.size() < 2 && has_type(as_object(matrix), MATNEST)) {
      found.source = "the nest";
      fields = fields_of_nest(matrix);
      is_reduced = false;
    }
  }
  if (fields.empty()) {
    found.source = "the block size";
    fields = fields_by_place(backend, matrix, all, sources);
  }
  name_fields(fields, sources.names, found.source);
  for (FieldRows& field : fields) {
    PlacedField placed = is_reduced ? in_reduced_matrix(std::move(field), all)
                                    : in_whole_matrix(std::move(field), owned);
    if (anywhere(backend, placed.rows.from() > 0)) {
      found.fields.push_back(std::move(placed));
    } else {
      found.empty.push_back(placed.given.name);
    }
  }
  require_each_row_once(found.fields, all, Numbering::unknowns);
  require_each_row_once(found.fields, all, Numbering::equations);
  return found;
}

}  // namespace unweave::petsc
