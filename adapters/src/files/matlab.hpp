// MATLAB's .mat files, versions 5 to 7.3, through matio.
//
// matio is loaded when the first such file is read. It brings HDF5 and some thirty libraries more,
// which would slow the start of every program, and could meet a host's parallel HDF5.
#pragma once

#include <string>

#include "adapters/src/files/byte_reader.hpp"
#include "adapters/src/files/contents.hpp"

namespace unweave {

bool is_matlab(ByteReader& bytes);

/// matio opens the file itself, so it must be no pipe and not be gzipped.
Contents read_matlab(const std::string& path, const FileRequest& request);

}  // namespace unweave
