// The members of a zip archive, as far as NumPy writes them: stored or deflated, with 32- or 64-bit
// sizes. They are taken from their local headers, so the archive may come through a pipe.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "adapters/src/files/byte_reader.hpp"

namespace unweave {

struct ZipMember {
  std::string name;
  std::string bytes;
};

/// Undoes deflate, with no header. Throws an InputError for damage, or beyond about `most` bytes.
std::string inflated(std::string_view packed, std::uint64_t most);

bool is_zip(ByteReader& bytes);

/// Throws an InputError if a member is cut short, or fails its checksum.
std::vector<ZipMember> read_zip(ByteReader& bytes);

}  // namespace unweave
