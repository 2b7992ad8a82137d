#include "adapters/src/files/binary.hpp"

#include <cmath>

namespace unweave {

void require_finite(ConstSpan values) {
  const auto misfit =
      std::ranges::find_if(values, [](double value) { return !std::isfinite(value); });
  if (misfit == values.end()) return;
  throw InputError(fmt::format("value {}, counting from 0, is {}; expected a finite number",
                               misfit - values.begin(), *misfit));
}

void read_finite_reals(const BinaryReader& reader, Offset count, Vector& values) {
  const Offset before = std::ssize(values);
  values.reserve(before + reader.bytes.plausible(count));
  reader.reals(count, "a value", [&](double value) { values.push_back(value); });
  require_finite(ConstSpan(values).subspan(before));
}

}  // namespace unweave
