#include "adapters/tool/file_flags.hpp"

#include <algorithm>
#include <numeric>

#include <fmt/core.h>

#include "adapters/src/files/labels.hpp"
#include "adapters/tool/block_files.hpp"
#include "adapters/tool/field_details.hpp"
#include "unweave/adapters/detail/files/words.hpp"
#include "unweave/adapters/files/files.hpp"
#include "unweave/framework/detail/core/located.hpp"
#include "unweave/framework/detail/core/stopwatch.hpp"
#include "unweave/framework/detail/core/text.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"

namespace unweave {
namespace {

Labels labels_from_sizes(const std::vector<std::string>& sizes, Index rows) {
  Labels labels;
  std::vector<Offset> ends;
  for (const std::string& item : sizes) {
    const auto [name, size] = split_pair(item, '=', "FIELD=ROWS");
    labels.names.push_back(name);
    ends.push_back((ends.empty() ? 0 : ends.back()) +
                   parse_integer(size, "the size of " + name, 1, rows));
  }
  if (ends.back() != rows) {
    throw InputError(
        fmt::format("the sizes add up to {}; the matrix has {} rows", ends.back(), rows));
  }
  for (int field = 0; field < std::ssize(ends); ++field) labels.of_row.resize(ends[field], field);
  return labels;
}

Labels labels_from_interleave(const std::vector<std::string>& names, Index rows) {
  if (rows % std::ssize(names) != 0) {
    throw InputError(fmt::format("the matrix has {} rows; expected a multiple of the {} names",
                                 rows, names.size()));
  }
  Labels labels = Labels::from_names(names);
  while (std::ssize(labels.of_row) < rows) {
    labels.of_row.push_back(labels.of_row[labels.of_row.size() - names.size()]);
  }
  return labels;
}

Labels labels_from_flags(const FileFlags& flags, Index rows) {
  if (flags.fields) return read_labels(*flags.fields, rows);
  if (!flags.sizes.empty()) {
    return located("--sizes", [&] { return labels_from_sizes(flags.sizes, rows); });
  }
  if (!flags.interleave.empty()) {
    return located("--interleave", [&] { return labels_from_interleave(flags.interleave, rows); });
  }
  return located("--index-set", [&] {
    std::vector<std::pair<std::string, std::string>> files;
    files.reserve(flags.index_sets.size());
    for (const auto& item : flags.index_sets) files.push_back(split_pair(item, '=', "FIELD=FILE"));
    return read_index_sets(files, rows);
  });
}

void check_one_source_of_fields(const FileFlags& flags) {
  std::vector<std::string> sources;
  for (const char* name : {"--block", "--fields", "--sizes", "--interleave", "--index-set"}) {
    if (std::count(flags.given.begin(), flags.given.end(), name) > 0) sources.emplace_back(name);
  }
  if (flags.matrix.has_value() == !flags.blocks.empty()) {
    throw InputError(flags.matrix ? "a matrix file and --block exclude each other"
                                  : "no system; expected a matrix file, --block or --case");
  }
  if (flags.mirror && !flags.matrix) throw InputError("--mirror applies only to a matrix file");
  if (sources.size() > 1) throw InputError(joined(sources, " and ") + " exclude each other");
  if (sources.empty()) {
    throw InputError(
        "the fields are not given; expected --fields, --sizes, --interleave or --index-set. "
        "For a single field, give --interleave NAME");
  }
}

/// The whole matrix lives only as long as this call.
Problem split_matrix_file(const FileFlags& flags, RowShare share) {
  const std::string& path = *flags.matrix;
  Csr matrix = read_matrix_share(path, flags.mirror ? RowShare{} : share);
  if (matrix.rows != matrix.cols || matrix.rows == 0) {
    throw InputError(fmt::format("{}: the matrix is {} x {}; expected a square one with rows", path,
                                 matrix.rows, matrix.cols));
  }
  if (flags.mirror) {
    const Csr whole = located("--mirror", [&] { return mirrored(matrix); });
    std::vector<Index> all(whole.rows);
    std::iota(all.begin(), all.end(), 0);
    std::vector<Index> held = all;
    std::ranges::replace_if(
        held, [&](Index row) { return !share.holds(row, whole.rows); }, -1);
    matrix = renumber(whole, held, whole.rows, all, whole.cols);
  }
  const Labels labels = labels_from_flags(flags, matrix.rows);
  const Stopwatch watch;
  return {.name = path,
          .system = BlockSystem::from_labels(matrix, labels),
          .split_seconds = watch.seconds(),
          .triangles = triangles_of(matrix)};
}

/// One file for the whole system, or FIELD=FILE for each field that is not zero.
Vector read_rhs(const std::vector<std::string>& items, const BlockSystem& system) {
  const std::string& first = items.front();
  const std::vector<std::string> names = system.field_names();
  const bool by_field =
      first.find('=') != std::string::npos &&
      std::count(names.begin(), names.end(), first.substr(0, first.find('='))) > 0;
  if (items.size() == 1 && !by_field) return read_vector_of(first, system.rows(), "the system");

  Vector by_fields(system.rows(), 0.0);
  for (const auto& [name, path] : pairs_by_field("--rhs", items, system, "FIELD=FILE")) {
    const Vector part = read_vector_of(path, system.field(name).size, "field \"" + name + '"');
    std::copy(part.begin(), part.end(), by_fields.begin() + system.start_of(system.index_of(name)));
  }
  Vector by_rows(system.rows());
  system.to_row_order(by_fields, by_rows);
  return by_rows;
}

}  // namespace

void FileFlags::declare(FlagList& flags) {
  flags.heading("A system from files", &given);
  flags.text("MATRIX", "FILE", matrix, "The matrix: Matrix Market, PETSc binary or hypre IJ");
  flags.flag("--mirror", mirror, "MATRIX holds one triangle of a symmetric matrix");
  flags.text("--fields", "FILE", fields, "The field of each row");
  flags.words("--sizes", "u=726,p=100", sizes, "Fields that follow one another");
  flags.words("--interleave", "v,v,p", interleave, "Fields that repeat in this pattern");
  flags.texts("--index-set", "FIELD=FILE", index_sets, "A field's rows, as a PETSc index set");
  flags.texts("--block", "ROW,COLUMN=FILE", blocks,
              "One block, as [SCALE*]FILE[^T], for no MATRIX");
  flags.texts("--rhs", "[FIELD=]FILE", rhs, "The right-hand side [A times a random solution]");
  flags.texts("--components", "FIELD=N", components,
              "Unknowns per node: N for xyzxyz, N:blocked for xxyyzz, or a FILE of labels");
  flags.texts("--coords", "FIELD=FILE", coordinates,
              "The coordinates of a field's nodes, or of the vertices if it has a gradient");
  flags.texts("--gradient", "FIELD=FILE", gradients,
              "The discrete gradient, for a field on edges or faces");
  flags.texts("--curl", "FIELD=FILE", curls, "The discrete curl, for a field on faces");
  flags.texts("--attach", "NAME:ROW,COLUMN=FILE", attachments, "A matrix for the recipe to use");
}

Vector read_vector_of(const std::string& path, Index rows, std::string_view owner) {
  Vector vector = read_vector(path);
  if (std::ssize(vector) != rows) {
    throw InputError(fmt::format("{}: the vector has {} entries; {} has {} rows", path,
                                 vector.size(), owner, rows));
  }
  return vector;
}

Problem load_files(const FileFlags& flags, RowShare share) {
  check_one_source_of_fields(flags);
  Problem problem =
      flags.matrix ? split_matrix_file(flags, share) : load_blocks(flags.blocks, share);
  describe_fields(problem.system, flags);
  attach_matrices(problem.system, flags.attachments, share);
  if (!flags.rhs.empty()) problem.rhs = read_rhs(flags.rhs, problem.system);
  return problem;
}

}  // namespace unweave
