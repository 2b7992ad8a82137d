#include "strategies/src/direct/mumps_guard.hpp"

#include <algorithm>
#include <atomic>
#include <csetjmp>
#include <cstdlib>
#include <mutex>
#include <new>
#include <span>
#include <string_view>
#include <vector>

#include <omp.h>
#include <sys/mman.h>

#include "strategies/src/shared_state/blas_buffer.hpp"
#include "unweave/framework/core/error.hpp"

#if defined(UNWEAVE_PRIVATE_MUMPS)
// The linker defines these for the section. Each copy of unweave in a process has its own.
// NOLINTBEGIN(bugprone-reserved-identifier, readability-identifier-naming)
extern "C" __attribute__((visibility("hidden"))) char __start_unweave_mumps_statics[];
extern "C" __attribute__((visibility("hidden"))) char __stop_unweave_mumps_statics[];
// NOLINTEND(bugprone-reserved-identifier, readability-identifier-naming)
#endif

namespace unweave {
namespace {

std::span<char> mumps_statics() {
#if defined(UNWEAVE_PRIVATE_MUMPS)
  return {__start_unweave_mumps_statics, __stop_unweave_mumps_statics};
#else
  return {};
#endif
}

enum class MumpsOutcome { returned, out_of_memory, stopped };

/// The call that is under way. Fortran's frames need not let an exception pass, and have nothing
/// to destroy, so the way out of them is a long jump.
class MumpsCall {
 public:
  /// What MUMPS allocates is listed in `blocks`, unless that is null.
  MumpsOutcome make(const std::function<void()>& call, std::unordered_set<void*>* blocks) {
    blocks_ = blocks;
    level_ = omp_get_level();
    outcome_ = MumpsOutcome::returned;
    if (setjmp(entry_) == 0) call();
    return outcome_;
  }

  /// It returns only inside a parallel region of MUMPS's own, which no jump may leave.
  void cut_short(MumpsOutcome outcome) {
    if (omp_get_level() != level_) return;
    outcome_ = outcome;
    std::longjmp(entry_, 1);
  }

  void* allocated(void* block, std::size_t bytes) {
    if (block != nullptr && leaves_room_for_blas(bytes) && listed(block)) return block;
    std::free(block);
    cut_short(MumpsOutcome::out_of_memory);
    return nullptr;
  }

  void forget(void* block) {
    const std::lock_guard lock(listing_);
    if (blocks_ != nullptr) blocks_->erase(block);
  }

  bool listed(void* block) try {
    const std::lock_guard lock(listing_);
    if (blocks_ != nullptr) blocks_->insert(block);
    return true;
  } catch (const std::bad_alloc&) {
    return false;
  }

 private:
  /// It asks the system only when MUMPS may have taken a good part of what was free last time.
  bool leaves_room_for_blas(std::size_t bytes) {
    unchecked_bytes_ += bytes;
    if (unchecked_bytes_ < blas_scratch_bytes / 4) return true;
    void* const room = mmap(nullptr, blas_scratch_bytes, PROT_READ | PROT_WRITE,
                            MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (room == MAP_FAILED) return false;
    munmap(room, blas_scratch_bytes);
    unchecked_bytes_ = 0;
    return true;
  }

  std::jmp_buf entry_{};
  MumpsOutcome outcome_ = MumpsOutcome::returned;
  int level_ = 0;
  std::atomic<std::size_t> unchecked_bytes_ = 0;
  std::mutex listing_;
  std::unordered_set<void*>* blocks_ = nullptr;
};

std::mutex mumps_in_use;
constinit MumpsCall mumps_call;

void require_returned(MumpsOutcome outcome) {
  if (outcome == MumpsOutcome::out_of_memory) throw_mumps_out_of_memory();
  if (outcome == MumpsOutcome::stopped) throw Error("MUMPS gave up after an internal error");
}

}  // namespace

extern "C" {

void* unweave_mumps_malloc(std::size_t bytes) {
  return mumps_call.allocated(std::malloc(bytes), bytes);
}

void* unweave_mumps_calloc(std::size_t count, std::size_t bytes) {
  return mumps_call.allocated(std::calloc(count, bytes), count * bytes);
}

void* unweave_mumps_realloc(void* block, std::size_t bytes) {
  mumps_call.forget(block);
  void* const moved = std::realloc(block, std::max<std::size_t>(bytes, 1));
  if (moved == nullptr) mumps_call.listed(block);
  return mumps_call.allocated(moved, bytes);
}

void unweave_mumps_free(void* block) {
  mumps_call.forget(block);
  std::free(block);
}

/// Fortran's TRIM, which in the runtime allocates or exits. The caller frees it unless it is empty.
void unweave_mumps_trim(std::size_t* length, char** trimmed, std::size_t size, const char* text) {
  *length = std::string_view(text, size).find_last_not_of(' ') + 1;
  *trimmed = const_cast<char*>(text);
  if (*length == 0) return;
  *trimmed = static_cast<char*>(unweave_mumps_malloc(*length));
  std::copy_n(text, *length, *trimmed);
}

[[noreturn]] void unweave_mumps_stop() {
  mumps_call.cut_short(MumpsOutcome::stopped);
  std::abort();
}
}

MumpsGuard::~MumpsGuard() {
  for (void* const block : blocks_) std::free(block);
}

void MumpsGuard::start(const std::function<void()>& call) {
  const std::lock_guard lock(mumps_in_use);
  require_returned(mumps_call.make(call, nullptr));
}

void MumpsGuard::run(const std::function<void()>& call) {
  const std::lock_guard lock(mumps_in_use);
  const std::span<char> statics = mumps_statics();
  const std::vector<char> before(statics.begin(), statics.end());
  const MumpsOutcome outcome = mumps_call.make(call, &blocks_);
  if (outcome != MumpsOutcome::returned) {
    was_cut_short_ = true;
    std::ranges::copy(before, statics.begin());
  }
  require_returned(outcome);
}

void MumpsGuard::end(const std::function<void()>& call) noexcept {
  if (was_cut_short_) return;
  const std::lock_guard lock(mumps_in_use);
  mumps_call.make(call, nullptr);
  blocks_.clear();
}

void throw_mumps_out_of_memory() { throw LimitError("the factorisation ran out of memory"); }

}  // namespace unweave
