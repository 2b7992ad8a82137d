#include "adapters/tool/vector_files.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "adapters/src/files/formats.hpp"
#include "adapters/src/files/spelling.hpp"
#include "adapters/tool/field_details.hpp"

namespace unweave {
namespace {

/// Where one part of an entry of the user's vectors lies in the solver's columns.
Offset place_in_columns(Scalars scalars, Offset rows, Offset row, Offset column, int part) {
  if (scalars == Scalars::real_form) return 2 * (column * rows + row) + part;
  return (scalars == Scalars::column_pairs ? 2 * column + part : column) * rows + row;
}

Vector to_columns(const Parts<Array>& given, Scalars scalars) {
  const Array& real = given.real;
  Vector columns((scalars == Scalars::real ? 1 : 2) * real.values.size(), 0.0);
  for (Offset k = 0; k < std::ssize(real.values); ++k) {
    const auto place = [&](int part) {
      return place_in_columns(scalars, real.rows, k / real.cols, k % real.cols, part);
    };
    columns[place(0)] = real.values[k];
    if (given.imaginary) columns[place(1)] = given.imaginary->values[k];
  }
  return columns;
}

Parts<Array> read_by_fields(const std::vector<std::string>& items, FileRequest request,
                            const BlockSystem& system) {
  Parts<Array> whole;
  const std::span<const Index> order = system.permutation(Numbering::equations);
  const auto insert = [&](const Array& part, Index start, Array& into) {
    into.values.resize(Offset{into.rows} * into.cols, 0.0);
    for (Index k = 0; k < part.rows; ++k) {
      const Offset row = order.empty() ? start + k : order[start + k];
      std::copy_n(&part.values[Offset{k} * part.cols], part.cols, &into.values[row * part.cols]);
    }
  };
  for (const auto& [name, path] : pairs_by_field("--rhs", items, system, "FIELD=FILE")) {
    request.rows = system.field(name).size;
    const Parts<Array> part = read_vectors(path, request, "field \"" + name + '"');
    whole.digits = fewer_digits(whole.digits, part.digits);
    if (whole.real.cols == 0) whole.real = {system.rows(), part.real.cols};
    if (part.real.cols != whole.real.cols) {
      throw InputError(fmt::format("{}: the file has {} columns; another field has {}", path,
                                   part.real.cols, whole.real.cols));
    }
    const Index start = system.start_of(system.index_of(name));
    insert(part.real, start, whole.real);
    if (!part.imaginary) continue;
    if (!whole.imaginary) whole.imaginary = {system.rows(), part.real.cols};
    insert(*part.imaginary, start, *whole.imaginary);
  }
  return whole;
}

}  // namespace

void read_rhs(const std::vector<std::string>& items, FileRequest request, const BlockSystem& fields,
              Problem& problem) {
  request.rows = fields.rows();
  const std::string& first = items.front();
  const bool by_field =
      first.find('=') != std::string::npos &&
      std::ranges::count(fields.field_names(), first.substr(0, first.find('='))) > 0;
  const Parts<Array> given = items.size() == 1 && !by_field
                                 ? read_vectors(first, request, "the system")
                                 : read_by_fields(items, request, fields);
  // A file that holds only the matrix would otherwise be taken for as many loads as it has rows.
  if (given.real.cols > 1 && given.real.cols >= given.real.rows) {
    throw InputError(fmt::format(
        "{}: the file has {} rows of {} values; expected one column, or fewer than rows", first,
        given.real.rows, given.real.cols));
  }
  if (given.imaginary && problem.scalars == Scalars::real) problem.scalars = Scalars::column_pairs;
  problem.entry_digits = fewer_digits(problem.entry_digits, given.digits);
  problem.rhs = to_columns(given, problem.scalars);
  problem.columns = static_cast<int>(std::ssize(problem.rhs) / problem.system.rows());
}

Vector read_guess(const std::string& path, FileRequest request, const Problem& problem,
                  Index rows) {
  request.rows = problem.scalars == Scalars::real_form ? rows / 2 : rows;
  const Parts<Array> given = read_vectors(path, std::move(request), "the system");
  if (given.imaginary && problem.scalars == Scalars::real)
    throw InputError(path + ": the guess is complex, and the system is real");
  Vector columns = to_columns(given, problem.scalars);
  if (std::ssize(columns) != Offset{rows} * problem.columns)
    throw InputError(
        fmt::format("{}: the guess has {} columns; expected one for each right-hand side", path,
                    given.real.cols));
  return columns;
}

void write_solution(const std::string& path, const Problem& problem, ConstSpan x) {
  const int parts = problem.scalars == Scalars::real ? 1 : 2;
  const Index cols =
      problem.scalars == Scalars::column_pairs ? problem.columns / 2 : problem.columns;
  const auto rows = static_cast<Index>(std::ssize(x) / parts / cols);
  const auto part = [&](int which) {
    Array array{rows, cols, Vector(x.size() / parts)};
    for (Offset k = 0; k < std::ssize(array.values); ++k)
      array.values[k] = x[place_in_columns(problem.scalars, rows, k / cols, k % cols, which)];
    return array;
  };
  Contents contents{part(0)};
  if (parts == 2) contents.imaginary = part(1);
  write_contents(path, contents);
}

}  // namespace unweave
