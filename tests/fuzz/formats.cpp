// The formats that name their contents, and triplets. The samples in tests/adapters/formats are its
// seeds, one format at a time.

#include "adapters/src/files/formats.hpp"

#include <zlib.h>

#include "adapters/src/files/binary.hpp"
#include "tests/fuzz/support/input_file.hpp"

namespace unweave::test {
namespace {

/// An archive of stored members with their checksums mended, so that a change gets past them.
std::string with_right_checksums(std::string bytes) {
  constexpr std::size_t header_bytes = 30;
  constexpr std::size_t entry_bytes = 46;
  const auto field = [&](std::size_t place) {
    return from_bytes<std::uint16_t>(&bytes[place], std::endian::little);
  };
  for (std::size_t at = 0; at + entry_bytes < bytes.size(); ++at) {
    if (bytes.compare(at, 4, "PK\1\2") != 0) continue;  // An entry of the directory.
    const std::size_t header = field(at + 42);
    if (field(at + 10) != 0 || header + header_bytes > at) continue;
    const std::size_t start = header + header_bytes + field(header + 26) + field(header + 28);
    if (start + field(at + 20) > bytes.size()) continue;
    std::string sum;
    append_bytes(sum,
                 static_cast<std::uint32_t>(
                     crc32(0, reinterpret_cast<const Bytef*>(&bytes[start]), field(at + 20))),
                 std::endian::little);
    bytes.replace(at + 16, sum.size(), sum);
  }
  return bytes;
}

void check_matrix(const std::string& path) {
  const Parts<Csr> matrix = read_matrix_parts(path, {.wanted = Wanted::system});
  promise([&] {
    validate(matrix.real);
    if (matrix.imaginary) validate(*matrix.imaginary);
    return !matrix.imaginary || matrix.imaginary->rows == matrix.real.rows;
  });
}

}  // namespace

void fuzz(std::string_view input) {
  const std::string path = input_file("input", with_right_checksums(std::string(input)));
  constexpr Index rows = 6;
  const std::size_t choice = std::hash<std::string_view>()(input) % 4;
  if (choice < 2) return check_matrix(path);
  if (choice == 2) {
    const Labels labels = read_labels(path, rows);
    return promise([&] { return std::ssize(labels.of_row) == rows; });
  }
  const Array array = read_vectors(path, {.rows = rows}, "the system").real;
  promise([&] {
    require_finite(array.values);
    return std::ssize(array.values) == Offset{rows} * array.cols;
  });
}

}  // namespace unweave::test
