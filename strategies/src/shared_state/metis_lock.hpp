#pragma once

#include <array>
#include <csignal>
#include <mutex>

namespace unweave {

/// To be held around any call that may reach METIS, which works on the state of the whole process:
/// it seeds and draws from rand(), and replaces two signal handlers without keeping their flags.
/// One thread holds the lock at a time, and gives the process both back as they were.
class MetisLock {
 public:
  MetisLock();
  ~MetisLock();
  MetisLock(const MetisLock&) = delete;
  MetisLock& operator=(const MetisLock&) = delete;

 private:
  std::lock_guard<std::mutex> lock_;
  alignas(int) std::array<char, 128> generator_{};  // The size of the C library's default one.
  char* host_generator_;
  struct sigaction on_abort_ {};
  struct sigaction on_termination_ {};
};

}  // namespace unweave
