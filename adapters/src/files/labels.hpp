#pragma once

#include <string>
#include <utility>
#include <vector>

#include "unweave/framework/system/block_system.hpp"

namespace unweave {

/// `read_labels`, whose errors advise how to write this flag of the tool.
Labels read_labels_for(std::string flag, const std::string& path, Index rows);

/// The labels of `rows` rows, from each field's name and the PETSc file that lists its rows.
Labels read_index_sets(const std::vector<std::pair<std::string, std::string>>& files, Index rows);

}  // namespace unweave
