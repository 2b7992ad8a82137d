#include "framework/src/core/team_size.hpp"

#include <algorithm>

namespace unweave {
namespace {

/// A scheduler's time slice is a few milliseconds. A shorter wait is only a thread waking up, and a
/// longer loop gets its fair share of a core, which fewer threads would not improve.
constexpr double shortest_slice = 0.5e-3;
constexpr double longest_slice = 5e-3;

/// Long enough to hold a few slices.
constexpr double judged_window = 10e-3;

/// Half the team is faster if the whole one waits for half the time. Its spinning does further
/// harm.
constexpr double tolerated_waiting = 0.4;

/// One bad window can be a hiccup of a virtual machine.
constexpr int least_bad_windows = 2;

/// A failed trial loses about a window, which is little beside these.
constexpr double least_patience = 0.1;
constexpr double most_patience = 0.8;

}  // namespace

int TeamSize::choose(int threads, double now) {
  if (halvings_ > 0 && now >= next_trial_) {
    --halvings_;
    bad_windows_ = least_bad_windows - 1;
    window_ = waiting_ = 0;
    next_trial_ = now + least_patience;
  }
  return std::max(threads >> halvings_, 1);
}

void TeamSize::record(double now, double duration, double busiest) {
  if (busiest > longest_slice) return;
  window_ += duration;
  if (duration - busiest > shortest_slice) waiting_ += duration - busiest;
  if (window_ < judged_window) return;
  bad_windows_ = waiting_ > tolerated_waiting * window_ ? bad_windows_ + 1 : 0;
  window_ = waiting_ = 0;
  if (bad_windows_ < least_bad_windows) return;
  // Trouble soon after a trial is the same trouble.
  const bool persists = now < next_trial_ + most_patience;
  patience_ = std::clamp(persists ? 2 * patience_ : 0, least_patience, most_patience);
  next_trial_ = now + patience_;
  ++halvings_;
}

}  // namespace unweave
