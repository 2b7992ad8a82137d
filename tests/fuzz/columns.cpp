#include <algorithm>
#include <cmath>

#include "tests/fuzz/support/input_file.hpp"
#include "unweave/adapters/files/files.hpp"

namespace unweave::test {

void fuzz(std::string_view input) {
  // With nothing put before the input, this also tries the encodings and gzip.
  const Array array = read_array(input_file("b.csv", input));
  promise([&] {
    return std::ssize(array.values) == Offset{array.rows} * array.cols &&
           std::all_of(array.values.begin(), array.values.end(),
                       [](double x) { return std::isfinite(x); });
  });
}

}  // namespace unweave::test
