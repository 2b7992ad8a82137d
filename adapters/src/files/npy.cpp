#include "adapters/src/files/npy.hpp"

#include <fmt/format.h>

#include "adapters/src/files/binary.hpp"
#include "adapters/src/files/text_decoder.hpp"
#include "unweave/adapters/detail/files/words.hpp"

namespace unweave {
namespace {

/// What follows a key of the header, from the first `open` up to the next `close`.
std::string_view npy_value(std::string_view header, std::string_view key, char open, char close) {
  const std::size_t place = header.find(fmt::format("'{}':", key));
  const std::string_view rest =
      place == header.npos ? "" : trimmed(header.substr(place + key.size() + 3));
  const std::size_t end = rest.find(close, 1);
  if (!rest.starts_with(open) || end == rest.npos)
    throw InputError(
        fmt::format("the header's {} is {}; expected that of a plain array", key, excerpt(rest)));
  return rest.substr(1, end - 1);
}

NpyType npy_type(std::string_view name) {
  if (name.size() == 2 && name[1] == 'O')
    throw InputError("the array holds Python objects; save it with astype(str) or astype(float)");
  const std::optional<Offset> count = name.size() > 2 ? to_integer(name.substr(2)) : std::nullopt;
  if (!count || *count < 1 || *count > most_rows)
    throw InputError(fmt::format("the type is {}; expected numbers or strings", excerpt(name)));
  return {name[0] == '>' ? std::endian::big : std::endian::little, name[1],
          static_cast<std::size_t>(*count) * (name[1] == 'U' ? 4 : 1)};
}

std::vector<Offset> npy_shape(std::string_view text) {
  if (text = trimmed(text); text.ends_with(',')) text.remove_suffix(1);
  std::vector<Offset> shape;
  if (text.empty()) return shape;
  for (const std::string& word : split_at_commas(text))
    shape.push_back(parse_integer(word, "a dimension", 0, most_entries));
  if (shape.size() > 3)
    throw InputError(fmt::format("the array has {} dimensions; expected at most 2", shape.size()));
  return shape;
}

using NpyDecoder = double (*)(const char*, std::endian);

template <class Number>
double npy_number(const char* item, std::endian order) {
  return static_cast<double>(from_bytes<Number>(item, order));
}

NpyDecoder npy_decoder(char kind, std::size_t bytes) {
  if (kind == 'f' && (bytes == 4 || bytes == 8))
    return bytes == 4 ? npy_number<float> : npy_number<double>;
  const bool is_signed = kind == 'i';
  if (is_signed || kind == 'u' || kind == 'b') {
    if (bytes == 1) return is_signed ? npy_number<std::int8_t> : npy_number<std::uint8_t>;
    if (bytes == 2) return is_signed ? npy_number<std::int16_t> : npy_number<std::uint16_t>;
    if (bytes == 4) return is_signed ? npy_number<std::int32_t> : npy_number<std::uint32_t>;
    if (bytes == 8) return is_signed ? npy_number<std::int64_t> : npy_number<std::uint64_t>;
  }
  throw InputError(fmt::format("the type is {}; expected integers, or floats of 4 or 8 bytes",
                               excerpt(fmt::format("{}{}", kind, bytes))));
}

std::string npy_word(std::string_view item, const NpyType& type) {
  if (type.kind == 'S') return std::string(item.substr(0, item.find('\0')));
  const auto word = to_utf8(item, type.order == std::endian::big ? "UTF-32BE" : "UTF-32LE");
  if (!word) throw InputError("a string is not Unicode");
  return word->substr(0, word->find('\0'));
}

/// Where the k-th item in C's order lies in Fortran's.
Offset fortran_place(std::span<const Offset> shape, Offset k) {
  Offset place = 0;
  for (std::size_t axis = shape.size(); axis-- > 0;) {
    place = place * shape[axis] + k % shape[axis];
    k /= shape[axis];
  }
  return place;
}

}  // namespace

NpyArray decode_items(std::string_view data, const NpyType& type, std::vector<Offset> shape,
                      bool is_fortran) {
  NpyArray array{std::move(shape)};
  const auto count = static_cast<Offset>(data.size() / type.bytes);
  const auto item = [&](Offset k) {
    return data.substr((is_fortran ? fortran_place(array.shape, k) : k) * type.bytes, type.bytes);
  };
  if (type.kind == 'U' || type.kind == 'S') {
    std::map<std::string_view, double> places;
    for (Offset k = 0; k < count; ++k) {
      const auto [place, is_new] = places.try_emplace(item(k), places.size());
      if (is_new) array.numbers.strings.push_back(npy_word(item(k), type));
      array.numbers.real.push_back(place->second);
    }
    return array;
  }
  const bool is_complex = type.kind == 'c';
  const NpyDecoder decode =
      is_complex ? npy_decoder('f', type.bytes / 2) : npy_decoder(type.kind, type.bytes);
  const auto part = [&](std::size_t start) {
    Vector values(count);
    for (Offset k = 0; k < count; ++k) values[k] = decode(&item(k)[start], type.order);
    return values;
  };
  array.numbers.real = part(0);
  if (is_complex) array.numbers.imaginary = part(type.bytes / 2);
  return array;
}

NpyArray parse_npy(std::string_view bytes) {
  constexpr std::size_t length_place = 8;
  if (!bytes.starts_with(npy_magic) || bytes.size() < length_place + 4)
    throw InputError("this is no NumPy array");
  const bool is_first_version = bytes[npy_magic.size()] == 1;
  const std::size_t length =
      is_first_version ? from_bytes<std::uint16_t>(&bytes[length_place], std::endian::little)
                       : from_bytes<std::uint32_t>(&bytes[length_place], std::endian::little);
  bytes.remove_prefix(length_place + (is_first_version ? 2 : 4));
  if (length > bytes.size()) throw InputError("the file ends in its header; was it cut short?");
  const std::string_view header = bytes.substr(0, length);
  const std::string_view data = bytes.substr(length);

  const NpyType type = npy_type(npy_value(header, "descr", '\'', '\''));
  const std::vector<Offset> shape = npy_shape(npy_value(header, "shape", '(', ')'));
  auto claimed = static_cast<double>(type.bytes);
  for (const Offset extent : shape) claimed *= static_cast<double>(extent);
  if (claimed != static_cast<double>(data.size())) {
    throw InputError(fmt::format(
        "the header announces {:.0f} bytes of items, but there are {}; was it cut short?", claimed,
        data.size()));
  }
  return decode_items(data, type, shape, header.find("'fortran_order': True") != header.npos);
}

Contents contents_of(NpyArray array) {
  if (array.shape.size() > 2) throw InputError("the array has 3 dimensions; expected at most 2");
  array.shape.resize(2, 1);
  check_claim(array.shape[0], array.shape[1], std::ssize(array.numbers.real));
  return std::move(array.numbers).map([&](Vector values) -> Numbers {
    require_finite(values);
    return Array{static_cast<Index>(array.shape[0]), static_cast<Index>(array.shape[1]),
                 std::move(values)};
  });
}

}  // namespace unweave
