#pragma once

#include <string>
#include <string_view>

#include <gtest/gtest.h>

namespace unweave::test {

/// For `EXPECT_TRUE`: whether `work()` throws an `Expected` whose message holds `words`.
template <class Expected, class Work>
testing::AssertionResult throws(std::string_view words, const Work& work) {
  try {
    static_cast<void>(work());
  } catch (const Expected& error) {
    if (std::string_view(error.what()).find(words) != std::string_view::npos) {
      return testing::AssertionSuccess();
    }
    return testing::AssertionFailure() << "the message is: " << error.what();
  }
  return testing::AssertionFailure() << "nothing was thrown";
}

}  // namespace unweave::test
