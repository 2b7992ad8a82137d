#include <algorithm>

#include "tests/fuzz/support/input_file.hpp"
#include "unweave/adapters/files/files.hpp"

namespace unweave::test {

void fuzz(std::string_view input) {
  if (input.empty()) return;
  const unsigned kind = static_cast<unsigned char>(input[0]);
  const auto rows = static_cast<Index>(kind % 32);
  const Labels labels =
      read_labels(input_file(kind < 128 ? "fields.txt" : "dofmap.00000", input.substr(1)), rows);
  promise([&] {
    return std::ssize(labels.of_row) == rows &&
           std::all_of(labels.of_row.begin(), labels.of_row.end(),
                       [&](int label) { return label >= 0 && label < std::ssize(labels.names); });
  });
}

}  // namespace unweave::test
