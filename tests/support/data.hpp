#pragma once

#include <string>

#include <gtest/gtest.h>

namespace unweave::test {

/// The path of a file or folder in the outside data, or an empty string if it is not there.
std::string data_path(const std::string& relative);

}  // namespace unweave::test

/// Skips the current test, visibly, unless the outside data has this file or folder.
#define UNWEAVE_REQUIRE_DATA(relative)            \
  if (unweave::test::data_path(relative).empty()) \
  GTEST_SKIP() << "needs " << (relative) << " under UNWEAVE_TEST_DATA"
