#include "unweave/adapters/files/spe10.hpp"

#include <fmt/format.h>

#include "adapters/src/files/text_reader.hpp"
#include "unweave/framework/detail/core/located.hpp"

namespace unweave {

std::vector<double> read_spe10_permeability(const std::string& path) {
  constexpr Offset published = 3 * 60 * 220 * 85;
  return located(path, [&] {
    TextReader text(path);
    Vector values;
    values.reserve(text.bytes().plausible(published));
    text.parse_rest(values, [](const Line& line, std::vector<double>& found) {
      for (Words words(line.text); !words.at_end();) {
        found.push_back(parse_real(words.next(), "a permeability"));
        if (found.back() <= 0) {
          throw InputError(fmt::format("a permeability is {}; expected it above 0", found.back()));
        }
      }
    });
    text.require_whole();
    if (std::ssize(values) != published) {
      throw InputError(fmt::format(
          "the file has {} values; expected {}: kx, ky and kz on SPE10's 60 x 220 x 85 cells",
          values.size(), published));
    }
    return std::vector<double>(values.begin(), values.end());
  });
}

}  // namespace unweave
