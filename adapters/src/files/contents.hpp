// What the readers of all formats have in common.
#pragma once

#include <limits>
#include <string>
#include <variant>

#include "unweave/adapters/files/files.hpp"

namespace unweave {

/// The numbers in a file, sparse or dense as the file has them.
using Contents = std::variant<Csr, Array>;

/// Which object to take from a file that holds several.
enum class Wanted { matrix, array, first };

/// One of several even ranges of a matrix's rows.
struct RowShare {
  int part = 0;
  int parts = 1;

  Offset begin(Offset rows) const { return rows * part / parts; }
  Offset end(Offset rows) const { return rows * (part + 1) / parts; }
  bool holds(Offset row, Offset rows) const { return row >= begin(rows) && row < end(rows); }
};

/// A sparse matrix may come without the entries outside `share`.
Contents read_contents(const std::string& path, Wanted wanted, RowShare share = {});

/// The matrix at its full shape, with the entries of one share of its rows. From PETSc binary only
/// those are read, and from Matrix Market coordinates only those are ever held.
Csr read_matrix_share(const std::string& path, RowShare share);

Csr to_sparse(Contents contents);
Array to_dense(Contents contents);

inline constexpr Offset most_rows = std::numeric_limits<Index>::max() - 1;
inline constexpr Offset most_entries = Offset{1} << 53;

/// Throws a LimitError, before anything is allocated, if a header claims more than memory holds, or
/// far more rows or columns than its entries could fill.
void check_claim(Offset rows, Offset cols, Offset entries, RowShare share = {});

/// Whether `to_dense` refuses a sparse matrix of this size.
bool is_too_sparse_for_array(Offset rows, Offset cols, Offset entries);

/// The matrix with these entries. Throws an InputError if a sum of duplicates overflows.
Csr assemble_entries(Offset rows, Offset cols, const Buffer<Triplet>& entries);

}  // namespace unweave
