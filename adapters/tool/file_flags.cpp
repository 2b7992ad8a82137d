#include "adapters/tool/file_flags.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "adapters/src/files/formats.hpp"
#include "adapters/src/files/labels.hpp"
#include "adapters/tool/block_files.hpp"
#include "adapters/tool/field_details.hpp"
#include "adapters/tool/flags.hpp"
#include "adapters/tool/vector_files.hpp"
#include "unweave/adapters/detail/files/words.hpp"
#include "unweave/framework/detail/core/located.hpp"
#include "unweave/framework/detail/core/stopwatch.hpp"
#include "unweave/framework/detail/core/text.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/framework/system/real_form.hpp"

namespace unweave {
namespace {

Labels labels_from_sizes(const std::vector<std::string>& sizes, Index rows) {
  Labels labels;
  std::vector<Offset> ends;
  for (const std::string& item : sizes) {
    const auto [name, size] = split_pair(item, '=', "FIELD=ROWS");
    labels.names.push_back(name);
    ends.push_back((ends.empty() ? 0 : ends.back()) +
                   parse_integer(size, "the size of " + name, 0, rows));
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
  if (flags.fields) return read_labels_for("--fields", *flags.fields, rows);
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

/// The labels in a file of equations, as positions among the fields.
std::vector<int> equations_in(const std::string& path, const Labels& fields) {
  Labels own = read_labels_for("--equations", path, static_cast<Index>(fields.of_row.size()));
  std::vector<int> positions;
  for (const std::string& name : own.names) {
    const auto found = std::ranges::find(fields.names, name);
    if (found == fields.names.end()) {
      throw InputError(fmt::format("--equations: {} names \"{}\"; the fields are {}", path, name,
                                   joined(fields.names)));
    }
    positions.push_back(static_cast<int>(found - fields.names.begin()));
  }
  for (int& label : own.of_row) label = positions[label];
  return std::move(own.of_row);
}

void check_one_source_of_fields(const FileFlags& flags) {
  std::vector<std::string> sources;
  if (!flags.blocks.empty()) sources.emplace_back("--block");
  if (flags.fields) sources.emplace_back("--fields");
  if (!flags.sizes.empty()) sources.emplace_back("--sizes");
  if (!flags.interleave.empty()) sources.emplace_back("--interleave");
  if (!flags.index_sets.empty()) sources.emplace_back("--index-set");
  if (flags.matrix.has_value() == !flags.blocks.empty()) {
    throw InputError(flags.matrix ? "a matrix file and --block exclude each other"
                                  : "no system; expected a matrix file, --block or --case");
  }
  if (sources.size() > 1) throw InputError(joined(sources, " and ") + " exclude each other");
  if (sources.empty()) {
    throw InputError(
        "the fields are not given; expected --fields, --sizes, --interleave or --index-set. "
        "For a single field, give --interleave NAME");
  }
}

/// The share of the matrix that the flags make of a whole one.
Csr reshaped(const FileFlags& flags, Csr whole, RowShare share) {
  if (flags.reading.mirror == true) whole = located("--mirror", [&] { return mirrored(whole); });
  if (flags.transpose) whole = transpose(whole);
  return share_of(std::move(whole), share);
}

/// The whole matrix lives only as long as this call.
SystemParts split_matrix_file(const FileFlags& flags, RowShare share) {
  const std::string& path = *flags.matrix;
  const bool is_reshaped = flags.reading.mirror == true || flags.transpose;
  FileRequest request = flags.reading.matrix_request(is_reshaped ? RowShare{} : share);
  request.wanted = Wanted::system;
  Parts<Csr> matrix = read_matrix_parts(path, request);
  if (matrix.real.rows != matrix.real.cols || matrix.real.rows == 0) {
    throw InputError(fmt::format("{}: the matrix is {} x {}; expected a square one with rows", path,
                                 matrix.real.rows, matrix.real.cols));
  }
  if (is_reshaped)
    matrix =
        std::move(matrix).map([&](Csr part) { return reshaped(flags, std::move(part), share); });
  Labels labels = labels_from_flags(flags, matrix.real.rows);
  if (flags.equations) labels.of_equation = equations_in(*flags.equations, labels);
  std::vector<std::pair<std::string, Triangles>> triangles;
  if (!flags.reading.mirror) triangles.emplace_back(path, Triangles(matrix));
  const Stopwatch watch;
  return {.name = path,
          .parts = std::move(matrix).map(
              [&](const Csr& part) { return BlockSystem::from_labels(part, labels); }),
          .split_seconds = watch.seconds(),
          .triangles = std::move(triangles)};
}

}  // namespace

void FileFlags::declare(CLI::App& app) {
  app.option_defaults()->group(heading);
  add_value(app, "MATRIX", "FILE", matrix,
            "The matrix: Matrix Market, PETSc, hypre IJ, .npz, .mat, Octave or triplets");
  app.add_flag("--transpose", transpose, "Take the transpose of MATRIX")->needs("MATRIX");
  reading.declare(app);
  add_value(app, "--fields", "FILE", fields, "The field of each row");
  add_value(app, "--equations", "FILE", equations,
            "The field of each equation, if they are not in the order of the unknowns")
      ->needs("MATRIX");
  add_parsed(app, "--sizes", "u=726,p=100", sizes, "Fields that follow one another",
             split_at_commas);
  add_parsed(app, "--interleave", "v,v,p", interleave, "Fields that repeat in this pattern",
             split_at_commas);
  add_value(app, "--index-set", "FIELD=FILE", index_sets, "A field's rows, as a PETSc index set");
  add_value(app, "--block", "ROW,COLUMN=FILE", blocks,
            "One block, as [SCALE*]FILE[^T], for no MATRIX");
  add_value(app, "--rhs", "[FIELD=]FILE", rhs,
            "One or more right-hand sides [A times a random solution]");
  add_value(app, "--components", "FIELD=N", components,
            "Unknowns per node: N for xyzxyz, N:blocked for xxyyzz, or a FILE of labels");
  add_value(app, "--coords", "FIELD=FILE", coordinates,
            "The coordinates of a field's nodes, or of the vertices if it has a gradient");
  add_value(app, "--gradient", "FIELD=FILE", gradients,
            "The discrete gradient, for a field on edges or faces");
  add_value(app, "--curl", "FIELD=FILE", curls, "The discrete curl, for a field on faces");
  add_value(app, "--attach", "NAME:ROW,COLUMN=FILE", attachments, "A matrix for the recipe to use");
}

Problem load_files(const FileFlags& flags, RowShare share) {
  check_one_source_of_fields(flags);
  SystemParts loaded = flags.matrix ? split_matrix_file(flags, share) : load_blocks(flags, share);
  auto& [real, imaginary, digits, strings] = loaded.parts;
  describe_fields(real, flags);
  attach_matrices(real, flags, share);
  Problem problem{.name = loaded.name,
                  .system = imaginary ? real_form(real, *imaginary) : real,
                  .split_seconds = loaded.split_seconds,
                  .triangles = loaded.triangles,
                  .entry_digits = digits,
                  .scalars = imaginary ? Scalars::real_form : Scalars::real};
  if (imaginary) problem.name += ", in real form";
  if (!flags.rhs.empty()) read_rhs(flags.rhs, flags.reading.request("--rhs"), real, problem);
  return problem;
}

}  // namespace unweave
