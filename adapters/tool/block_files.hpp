// Blocks in files of their own, each given as ROW,COLUMN=[SCALE*]FILE[^T].
#pragma once

#include <string>
#include <vector>

#include "adapters/src/files/contents.hpp"
#include "adapters/tool/problem.hpp"

namespace unweave {

/// The fields are ordered as they first appear as a ROW. A file that serves twice is held once.
Problem load_blocks(const std::vector<std::string>& items, RowShare share);

/// Each item starts with NAME and a colon.
void attach_matrices(BlockSystem& system, const std::vector<std::string>& items, RowShare share);

}  // namespace unweave
