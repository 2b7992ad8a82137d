#pragma once

#include <functional>
#include <string>
#include <string_view>

namespace unweave::test {

/// Each program defines this. It may throw an unweave::Error; anything else is a finding.
void fuzz(std::string_view input);

/// Writes a file of this name in a folder that lasts as long as the process, and returns its path.
std::string input_file(std::string_view name, std::string_view bytes);

/// Ends the run with a finding unless the promise holds, with no error on the way.
void promise(const std::function<bool()>& holds);

/// The bytes of the input as integers from -1 to 14, most significant byte first or last, so that
/// a binary header is soon valid. A byte from 128 up stands for itself.
std::string small_integers(std::string_view input, std::size_t width, bool big_endian);

}  // namespace unweave::test
