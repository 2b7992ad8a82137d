#include "tests/fuzz/support/input_file.hpp"

#include <cstdint>
#include <cstdlib>

#include "tests/adapters/scratch.hpp"
#include "unweave/framework/core/error.hpp"

namespace unweave::test {

std::string input_file(std::string_view name, std::string_view bytes) {
  static const Scratch scratch;
  return scratch.write(name, bytes);
}

void promise(const std::function<bool()>& holds) {
  try {
    if (holds()) return;
  } catch (const Error&) {
    std::terminate();  // Prints the message.
  }
  std::abort();
}

std::string small_integers(std::string_view input, std::size_t width, bool big_endian) {
  std::string bytes;
  for (const char letter : input) {
    const int code = static_cast<unsigned char>(letter);
    const int value = code % 16 - 1;
    if (code >= 128) {
      bytes += letter;
      continue;
    }
    bytes.append(width, value < 0 ? '\xFF' : '\0');
    bytes[bytes.size() - (big_endian ? 1 : width)] = static_cast<char>(value);
  }
  return bytes;
}

}  // namespace unweave::test

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    unweave::test::fuzz({reinterpret_cast<const char*>(data), size});
  } catch (const unweave::Error&) {
    return 0;  // A refusal is a right answer.
  }
  return 0;
}
