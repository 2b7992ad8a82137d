// What PETSc's ASCII viewer prints of a Mat or a Vec: by default, with six digits,
//
//   Mat Object: A 1 MPI process
//     type: seqaij
//   row 0: (0, 2.)  (1, -1.)
//
// or in full, as a script for MATLAB, with the format ascii_matlab.
#pragma once

#include <string_view>

#include "adapters/src/files/contents.hpp"
#include "adapters/src/files/text_reader.hpp"

namespace unweave {

bool starts_petsc_view(std::string_view line);

/// Asked for Matrix Market, PETSc prints a BAIJ or SBAIJ matrix as these rows, with no heading.
bool starts_petsc_rows(std::string_view line);

/// From a reader whose next line starts a view, or its rows.
Contents read_petsc_views(TextReader& text, const FileRequest& request);

}  // namespace unweave
