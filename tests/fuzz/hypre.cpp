#include <algorithm>

#include "tests/fuzz/support/input_file.hpp"
#include "unweave/adapters/files/files.hpp"

namespace unweave::test {

void fuzz(std::string_view input) {
  if (input.empty()) return;
  const bool is_binary = (input[0] & 1) != 0;
  const std::size_t cut = std::min(input.find('|', 1), input.size());
  const auto write_part = [&](const std::string& rank, std::string_view part) {
    return is_binary ? input_file("A." + rank + ".bin", small_integers(part, 8, false))
                     : input_file("A." + rank, part);
  };
  write_part("00001", input.substr(std::min(cut + 1, input.size())));
  const Csr matrix = read_matrix(write_part("00000", input.substr(1, cut - 1)));
  promise([&] { return validate(matrix), true; });
}

}  // namespace unweave::test
