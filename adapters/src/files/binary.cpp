#include "adapters/src/files/binary.hpp"

#include <cmath>

namespace unweave {

void read_finite_reals(const BinaryReader& reader, Offset count, Vector& values) {
  const Offset before = std::ssize(values);
  values.reserve(before + reader.bytes.plausible(count));
  reader.reals(count, "a value", [&](double value) {
    if (!std::isfinite(value)) {
      throw InputError(fmt::format("value {}, counting from 0, is {}; expected a finite number",
                                   std::ssize(values) - before, value));
    }
    values.push_back(value);
  });
}

}  // namespace unweave
