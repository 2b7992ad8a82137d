#pragma once

#include <functional>
#include <unordered_set>

namespace unweave {

/// Stands between one instance of MUMPS and the process.
///
/// MUMPS uses some allocations unchecked, and answers the failure of others, and any internal
/// error, with a STOP that ends the process with status 0. So the private copy is linked to
/// stand-ins for malloc and for every way out: see cmake/UnweaveMumps.cmake. They cut the call
/// short, and it throws. MUMPS's static variables are then as they were before the call, so other
/// instances go on working.
///
/// Those variables also make all instances take turns. For a shared MUMPS that is all this does.
class MumpsGuard {
 public:
  MumpsGuard() = default;
  /// Frees the instance's memory, unless it was ended.
  ~MumpsGuard();
  MumpsGuard(const MumpsGuard&) = delete;
  MumpsGuard& operator=(const MumpsGuard&) = delete;

  /// Each takes a call of MUMPS, which must hold no object with a destructor. The first and the
  /// last change MUMPS's list of instances, which belongs to none of them.
  void start(const std::function<void()>& call);
  void run(const std::function<void()>& call);
  /// An instance that was cut short is not fit to end itself, and is not called.
  void end(const std::function<void()>& call) noexcept;

 private:
  std::unordered_set<void*> blocks_;
  bool was_cut_short_ = false;
};

/// Throws the LimitError for an allocation that MUMPS was refused.
[[noreturn]] void throw_mumps_out_of_memory();

}  // namespace unweave
