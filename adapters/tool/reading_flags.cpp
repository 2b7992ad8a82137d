#include "adapters/tool/reading_flags.hpp"

#include <utility>

#include "adapters/tool/flags.hpp"

namespace unweave {

void ReadingFlags::declare(CLI::App& app) {
  app.add_flag_callback(
      "--mirror", [this] { mirror = true; },
      "A file with one triangle holds half of a symmetric matrix");
  app.add_flag_callback(
         "--no-mirror", [this] { mirror = false; },
         "A file with one triangle holds the whole matrix")
      ->excludes("--mirror");
  add_parsed(app, "--index-base", "N", index_base,
             "Plain columns are triplets that count from this [told from the file]",
             whole_number(0, 1));
  app.add_flag("--real-doubles", real_doubles,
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
