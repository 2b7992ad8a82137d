// Blocks in files of their own, each given as ROW,COLUMN=[SCALE*]FILE[^T].
#pragma once

#include <string>

#include "adapters/tool/file_flags.hpp"

namespace unweave {

/// A system as its files have it, before any real form is made.
struct SystemParts {
  std::string name;
  Parts<BlockSystem> parts;
  double split_seconds = 0;
  std::vector<std::pair<std::string, Triangles>> triangles;  ///< As in a Problem.
};

/// The fields are ordered as they first appear as a ROW. A file that serves twice is held once.
SystemParts load_blocks(const FileFlags& flags, RowShare share);

/// Each item starts with NAME and a colon.
void attach_matrices(BlockSystem& system, const FileFlags& flags, RowShare share);

}  // namespace unweave
