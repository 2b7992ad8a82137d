#include "adapters/tool/reading_flags.hpp"

#include <utility>

namespace unweave {

void ReadingFlags::declare(FlagList& flags) {
  const auto choose_mirror = [this](bool choice) {
    return [this, choice](const std::string& /*text*/) {
      if (mirror == !choice) throw InputError("--mirror and --no-mirror exclude each other");
      mirror = choice;
    };
  };
  flags.add({.name = "--mirror",
             .meaning = "A file with one triangle holds half of a symmetric matrix",
             .set = choose_mirror(true)});
  flags.add({.name = "--no-mirror",
             .meaning = "A file with one triangle holds the whole matrix",
             .set = choose_mirror(false)});
  flags.integer("--index-base", index_base, {0, 1},
                "Plain columns are triplets that count from this [told from the file]");
  flags.flag("--real-doubles", real_doubles,
             "PETSc binary files hold doubles, even if they look like complex floats");
}

FileRequest ReadingFlags::request(std::string flag) const {
  return {.has_real_doubles = real_doubles, .flag = std::move(flag)};
}

FileRequest ReadingFlags::matrix_request(RowShare share) const {
  return {.wanted = Wanted::matrix,
          .share = share,
          .index_base = index_base,
          .has_real_doubles = real_doubles};
}

}  // namespace unweave
