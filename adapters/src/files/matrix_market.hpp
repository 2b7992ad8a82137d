// The Matrix Market exchange format.
#pragma once

#include <string_view>

#include "adapters/src/files/contents.hpp"
#include "adapters/src/files/output_file.hpp"
#include "adapters/src/files/text_reader.hpp"

namespace unweave {

bool is_matrix_market_banner(std::string_view line);

/// From a reader whose next line is the banner.
Contents read_matrix_market(TextReader& text, const FileRequest& request);

/// With an imaginary part, the file is complex.
void write_matrix_market(OutputFile& file, const Csr& matrix, const Csr* imaginary = nullptr);

/// A dense array, whose values are given one row after the other.
void write_matrix_market(OutputFile& file, Index rows, Index cols, ConstSpan values,
                         const Vector* imaginary = nullptr);

}  // namespace unweave
