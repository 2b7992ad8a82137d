#include <array>

#include "tests/fuzz/support/input_file.hpp"
#include "unweave/adapters/files/files.hpp"

namespace unweave::test {

void fuzz(std::string_view input) {
  constexpr std::array formats = {"matrix coordinate ", "matrix array ", "vector coordinate ",
                                  "vector array "};
  constexpr std::array fields = {"real ", "pattern "};
  constexpr std::array symmetries = {"general\n", "symmetric\n", "skew-symmetric\n", ""};
  if (input.empty()) return;
  const unsigned kind = static_cast<unsigned char>(input[0]);
  std::string banner = std::string("%%MatrixMarket ") + formats[kind % 4] + fields[kind / 4 % 2] +
                       symmetries[kind / 8 % 4];
  const Csr matrix = read_matrix(input_file("A.mtx", banner.append(input.substr(1))));
  promise([&] { return validate(matrix), true; });
}

}  // namespace unweave::test
