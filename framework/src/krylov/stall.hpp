#pragma once

#include <algorithm>
#include <vector>

namespace unweave {

/// Watches residuals for a stall: a run of iterations over which the least so far hardly falls.
class StallWatch {
 public:
  /// It is a stall if `window` iterations leave more than `share` of the residual.
  StallWatch(int window, double share) : window_(window), share_(share) {}

  /// Records the next residual.
  bool stalls_at(double residual) {
    least_.push_back(least_.empty() ? residual : std::min(residual, least_.back()));
    return std::ssize(least_) > window_ && least_.back() > share_ * least_.rbegin()[window_];
  }

 private:
  int window_;
  double share_;
  std::vector<double> least_;
};

}  // namespace unweave
