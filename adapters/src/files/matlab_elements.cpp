#include "adapters/src/files/matlab_elements.hpp"

#include <filesystem>

#include <fmt/format.h>
#include <zlib.h>

#include "adapters/src/files/binary.hpp"

namespace unweave {
namespace {

constexpr Offset mat_header_bytes = 128;
constexpr Offset mat_tag_bytes = 8;

}  // namespace

void reject_mat_file(std::string_view finding) {
  throw InputError(fmt::format("the .mat file is damaged or cut short: {}", finding));
}

MatElements::MatElements(const std::string& path) {
  std::error_code no_size;
  const auto size = static_cast<Offset>(std::filesystem::file_size(path, no_size));
  file_.open(no_size ? "" : path, std::ios::binary);
  std::string header(mat_header_bytes, '\0');
  if (!file_.read(header.data(), mat_header_bytes) || !header.starts_with("MATLAB"))
    throw InputError("a .mat file must be whole, and neither gzipped nor a pipe");
  order_ = header.ends_with("IM") ? std::endian::little : std::endian::big;
  if (constexpr int hdf5 = 0x200; from_bytes<std::uint16_t>(&header[124], order_) == hdf5) return;
  starts_ = {mat_header_bytes};
  while (file_.seekg(starts_.back()).read(header.data(), mat_tag_bytes))
    starts_.push_back(starts_.back() + mat_tag_bytes +
                      from_bytes<std::uint32_t>(&header[4], order_));
  file_.clear();
  if (starts_.back() != size)
    reject_mat_file(
        fmt::format("its variables take {} bytes, and it has {}", starts_.back(), size));
}

void MatElements::require_whole(std::size_t element) {
  if (element + 1 >= starts_.size()) return;
  std::string bytes(starts_[element + 1] - starts_[element], '\0');
  file_.seekg(starts_[element]).read(bytes.data(), std::ssize(bytes));
  const auto word_at = [&](Offset place) {
    return from_bytes<std::uint32_t>(&bytes[place], order_);
  };
  constexpr std::uint32_t compressed = 15;
  if (word_at(0) == compressed) {
    const std::string packed = bytes.substr(mat_tag_bytes);
    const auto unpack = [&](Offset count) {
      bytes.assign(count, '\0');
      uLongf length = count;
      return uncompress(reinterpret_cast<Bytef*>(bytes.data()), &length,
                        reinterpret_cast<const Bytef*>(packed.data()), packed.size()) == Z_OK &&
             length == bytes.size();
    };
    // The tag inside tells how much room the whole needs.
    unpack(mat_tag_bytes);
    if (word_at(4) / densest_packing > std::ssize(packed) || !unpack(mat_tag_bytes + word_at(4)))
      reject_mat_file("a variable cannot be unpacked");
  }
  for (Offset place = mat_tag_bytes; place + mat_tag_bytes <= std::ssize(bytes);) {
    // A part of up to four bytes has its length beside its type, and its data in the tag.
    const Offset length = word_at(place) > 0xFFFF ? 0 : word_at(place + 4);
    place += mat_tag_bytes;
    if (length > std::ssize(bytes) - place)
      reject_mat_file(
          fmt::format("a variable of {} bytes claims a part of {}", bytes.size(), length));
    place += (length + mat_tag_bytes - 1) / mat_tag_bytes * mat_tag_bytes;
  }
}

}  // namespace unweave
