// On a busy machine a thread is descheduled for milliseconds at a time, while the others wait for
// it at the end of a loop of microseconds. Fewer threads are then faster. A loop's tasks stay the
// same, so the size of the team never changes a result.
#pragma once

namespace unweave {

/// Halves the team while its loops keep waiting, and tries a larger one again from time to time.
/// All times are in seconds.
class TeamSize {
 public:
  /// How many of `threads` should run a loop that starts at this time.
  int choose(int threads, double now);

  /// Learns from a loop on several threads that ended `now`, and whose busiest thread had this much
  /// processor time.
  void record(double now, double duration, double busiest);

 private:
  int halvings_ = 0;
  int bad_windows_ = 0;    // In a row.
  double window_ = 0;      // The time in loops since the last judgement,
  double waiting_ = 0;     // and how much of it was lost.
  double patience_ = 0;    // How long a smaller team is kept,
  double next_trial_ = 0;  // and until when.
};

}  // namespace unweave
