// What the readers of all formats have in common.
#pragma once

#include <limits>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "unweave/adapters/files/files.hpp"
#include "unweave/framework/core/error.hpp"

namespace unweave {

/// Numbers from a file, which may be complex, and may have been rounded.
template <class Part>
struct Parts {
  Part real;
  std::optional<Part> imaginary;
  int digits = 0;  ///< The significant ones that a text evidently kept, or 0 if they are exact.
  std::vector<std::string>
      strings;  ///< If the file holds these, the numbers are places among them.

  /// `function` of each part, which it may consume.
  template <class Function>
  auto map(const Function& function) && {
    Parts<decltype(function(std::move(real)))> result{function(std::move(real))};
    if (imaginary) result.imaginary = function(std::move(*imaginary));
    result.digits = digits;
    result.strings = std::move(strings);
    return result;
  }

  /// Throws an InputError if there is an imaginary part.
  Part only_real() && {
    if (imaginary) throw InputError("the values are complex; expected real ones here");
    return std::move(real);
  }
};

/// The numbers in a file, sparse or dense as the file has them.
using Numbers = std::variant<Csr, Array>;
using Contents = Parts<Numbers>;

/// What a file is read for. That settles which object to take from one that holds several.
enum class Wanted {
  system,  ///< A square matrix without empty rows.
  matrix,
  vector,  ///< One, or several side by side where the format leaves no doubt of that.
  array,
  first
};

/// One of several even ranges of a matrix's rows.
struct RowShare {
  int part = 0;
  int parts = 1;

  Offset begin(Offset rows) const { return rows * part / parts; }
  Offset end(Offset rows) const { return rows * (part + 1) / parts; }
  bool holds(Offset row, Offset rows) const { return row >= begin(rows) && row < end(rows); }
};

struct FileRequest {
  Wanted wanted = Wanted::first;
  RowShare share;                 ///< A matrix may come without the entries outside it.
  std::optional<Index> rows;      ///< Those of a vector, where they are known beforehand.
  std::optional<int> index_base;  ///< For triplets.
  bool has_real_doubles = false;  ///< Whether a PETSc binary file is known to.
  std::string flag;               ///< The tool's flag for this file, for advice in errors.
  std::string name;               ///< Of a variable or of columns. It is the NAME in FILE:NAME.

  bool wants_matrix() const { return wanted == Wanted::system || wanted == Wanted::matrix; }

  /// How to ask for this name, as in "--rhs FILE:b".
  std::string advice(std::string_view example) const;
};

Csr to_sparse(Numbers numbers);
Array to_dense(Numbers numbers);

/// The matrix at its full shape, with the entries of one share of its rows.
Csr share_of(Csr matrix, RowShare share);

inline constexpr Offset most_rows = std::numeric_limits<Index>::max() - 1;
inline constexpr Offset most_entries = Offset{1} << 53;

/// Throws, before anything is allocated, if a header claims more than memory holds, or far more
/// rows or columns than its entries could fill.
void check_claim(Offset rows, Offset cols, Offset entries, const FileRequest& request = {});

/// Throws an InputError if so few entries must leave very many of a system's rows empty.
void check_filled(Offset rows, Offset entries);

/// Whether `to_dense` refuses a sparse matrix of this size.
bool is_too_sparse_for_array(Offset rows, Offset cols, Offset entries);

/// In a list of entries, an imaginary part is an entry of its own, with this in place of its
/// column. The function is its own inverse.
constexpr Index imaginary_column(Index column) { return -1 - column; }

template <class List>
void add_entry(List& entries, Offset row, Offset column, double real,
               std::optional<double> imaginary = {}) {
  entries.push_back({static_cast<Index>(row), static_cast<Index>(column), real});
  if (imaginary)
    entries.push_back({entries.back().row, imaginary_column(entries.back().column), *imaginary});
}

/// What a list of entries makes.
struct Assembly {
  Offset rows = 0;
  Offset cols = 0;
  bool is_complex = false;
  bool is_dense = false;
  int digits = 0;

  /// Throws an InputError if a sum of duplicates overflows.
  Contents of(Buffer<Triplet> entries) const;
};

}  // namespace unweave
