#pragma once

#include <array>
#include <mutex>

#include "strategies/src/shared_state/import_redirection.hpp"

namespace unweave {

/// To be held around any call that may reach METIS, which works on the state of the whole process.
/// One thread holds the lock at a time.
///
/// - METIS seeds and draws from rand(), so it is lent a generator of its own.
/// - It reports errors to itself by raising SIGABRT or SIGTERM, with a handler that jumps to its
///   entry point. A SIGTERM from outside would be lost there, or crash another thread, so to block
///   the signal in this one would not do. It is given a signal() and a raise() that keep its
///   handlers from the process.
class MetisLock {
 public:
  MetisLock();
  ~MetisLock();
  MetisLock(const MetisLock&) = delete;
  MetisLock& operator=(const MetisLock&) = delete;

 private:
  std::lock_guard<std::mutex> lock_;
  ImportRedirection in_metis_;
  ImportRedirection in_gklib_;  // METIS's utilities, which may be a library of their own.
  alignas(int) std::array<char, 128> generator_{};  // The size of the C library's default one.
  char* host_generator_;
};

}  // namespace unweave
