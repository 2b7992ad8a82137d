#include "tests/fuzz/support/input_file.hpp"
#include "unweave/adapters/files/files.hpp"

namespace unweave::test {

void fuzz(std::string_view input) {
  if (input.empty()) return;
  const unsigned kind = static_cast<unsigned char>(input[0]);
  const std::size_t width = kind % 2 == 0 ? 4 : 8;
  const char object = "\x4E\x50\x52"[kind / 2 % 3];
  const std::string path =
      input_file("A.petsc", std::string(width - 3, '\0') + "\x12\x7B" + object +
                                small_integers(input.substr(1), width, true));
  if (object == '\x52') {
    promise([labels = read_labels(path, 3)] { return labels.of_row.size() == 3; });
    return;
  }
  const Csr matrix = object == '\x50' ? read_matrix(path) : diagonal_csr(read_vector(path));
  promise([&] { return validate(matrix), true; });
}

}  // namespace unweave::test
