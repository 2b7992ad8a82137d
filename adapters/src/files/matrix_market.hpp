// The Matrix Market exchange format.
#pragma once

#include <string_view>

#include "adapters/src/files/contents.hpp"
#include "adapters/src/files/output_file.hpp"
#include "adapters/src/files/text_reader.hpp"

namespace unweave {

bool is_matrix_market_banner(std::string_view line);

/// From a reader whose next line is the banner, over these bytes.
Contents read_matrix_market(TextReader& text, const ByteReader& bytes, const FileRequest& request);

void write_matrix_market(OutputFile& file, const Csr& matrix);

/// A dense array, whose values are given one row after the other.
void write_matrix_market(OutputFile& file, Index rows, Index cols, ConstSpan values);

/// The two parts must be both sparse or both dense.
void write_complex_matrix_market(OutputFile& file, const Numbers& real, const Numbers& imaginary);

}  // namespace unweave
