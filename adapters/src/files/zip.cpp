#include "adapters/src/files/zip.hpp"

#include <memory>

#include <fmt/format.h>
#include <zlib.h>

#include "adapters/src/files/binary.hpp"
#include "adapters/src/files/contents.hpp"
#include "unweave/adapters/detail/files/words.hpp"
#include "unweave/framework/detail/core/located.hpp"
#include "unweave/framework/detail/core/memory_limit.hpp"

namespace unweave {
namespace {

template <class Number>
Number zip_field(std::string_view header, std::size_t place) {
  return from_bytes<Number>(&header[place], std::endian::little);
}

struct ZipSizes {
  std::uint64_t plain;
  std::uint64_t packed;
};

/// A size that does not fit the header stands in an extra field.
ZipSizes zip_sizes(std::string_view header, std::string_view extra) {
  constexpr std::uint16_t wide_sizes = 1;
  for (; extra.size() >= 20; extra.remove_prefix(
           std::min(extra.size(), std::size_t{4} + zip_field<std::uint16_t>(extra, 2)))) {
    if (zip_field<std::uint16_t>(extra, 0) == wide_sizes)
      return {zip_field<std::uint64_t>(extra, 4), zip_field<std::uint64_t>(extra, 12)};
  }
  return {zip_field<std::uint32_t>(header, 22), zip_field<std::uint32_t>(header, 18)};
}

std::string read_zip_data(ByteReader& bytes, std::string_view header) {
  constexpr std::uint16_t encrypted_or_streamed = 0b1001;
  const auto method = zip_field<std::uint16_t>(header, 8);
  if ((zip_field<std::uint16_t>(header, 6) & encrypted_or_streamed) != 0 ||
      (method != 0 && method != Z_DEFLATED))
    throw InputError(
        "it is encrypted, or was written to a pipe, or is neither stored nor deflated");
  const ZipSizes sizes =
      zip_sizes(header, bytes.take(zip_field<std::uint16_t>(header, 28), "its header"));
  require_memory(static_cast<double>(sizes.plain) + static_cast<double>(sizes.packed), "it");
  std::string data = bytes.take(sizes.packed, "its data");
  if (method == Z_DEFLATED) data = inflated(data, sizes.plain);
  if (crc32_z(0, reinterpret_cast<const Bytef*>(data.data()), data.size()) !=
      zip_field<std::uint32_t>(header, 14))
    throw InputError("its checksum is wrong, so the file is damaged");
  return data;
}

}  // namespace

// It grows with the data, since a header may lie. zlib counts in 32 bits, so it goes in steps.
std::string inflated(std::string_view packed, std::uint64_t most) {
  z_stream stream{};
  if (inflateInit2(&stream, -MAX_WBITS) != Z_OK) throw LimitError("zlib is out of memory");
  const std::unique_ptr<z_stream, decltype(&inflateEnd)> guard(&stream, inflateEnd);
  constexpr std::size_t step = std::size_t{1} << 16;
  std::string plain;
  for (int status = Z_OK; status != Z_STREAM_END;) {
    if (status != Z_OK || plain.size() > most) throw InputError("the compressed data is damaged");
    const std::size_t offered = std::min(packed.size(), step);
    stream.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(packed.data()));
    stream.avail_in = static_cast<uInt>(offered);
    plain.resize(plain.size() + step);
    stream.next_out = reinterpret_cast<Bytef*>(&plain[plain.size() - step]);
    stream.avail_out = step;
    status = inflate(&stream, Z_NO_FLUSH);
    packed.remove_prefix(offered - stream.avail_in);
    plain.resize(plain.size() - stream.avail_out);
  }
  return plain;
}

bool is_zip(ByteReader& bytes) { return bytes.peek(4) == "PK\3\4"; }

std::vector<ZipMember> read_zip(ByteReader& bytes) {
  constexpr std::size_t header_bytes = 30;
  std::vector<ZipMember> members;
  while (is_zip(bytes)) {
    const std::string header = bytes.take(header_bytes, "a member of a zip archive");
    ZipMember& member = members.emplace_back();
    member.name = bytes.take(zip_field<std::uint16_t>(header, 26), "a member's name");
    if (!member.name.ends_with(".npy"))
      throw InputError(
          "the file is a zip archive or a spreadsheet; expected NumPy's .npz, or text");
    member.bytes = located(excerpt(member.name), [&] { return read_zip_data(bytes, header); });
  }
  if (bytes.peek(4) != "PK\1\2")
    throw InputError("the archive has no directory; was it cut short?");
  return members;
}

}  // namespace unweave
