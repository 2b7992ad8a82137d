#pragma once

#include <functional>
#include <string>

#include "adapters/tool/case_flags.hpp"
#include "adapters/tool/file_flags.hpp"
#include "unweave/strategies/registry.hpp"

namespace unweave {

/// Where a command runs. This one is a single process; `unweave-mpi` has another. On several
/// processes every call is collective.
class Host {
 public:
  virtual ~Host() = default;

  virtual const Backend& backend() const { return native_backend(); }
  virtual Registry registry() const { return standard_registry(); }

  virtual Problem load(const FileFlags& flags) const { return load_files(flags); }
  virtual Problem load(const CaseFlags& flags) const {
    return first_step_of(make_case(flags.options()), flags);
  }

  /// On the first process, the whole of a vector in the user's order of the rows.
  virtual Vector gathered(const Problem& /*problem*/, ConstSpan x) const {
    return {x.begin(), x.end()};
  }

  /// On the first process, the notes of all.
  virtual Notes gathered(const Notes& notes) const { return notes; }

  /// Does something, such as writing a file, on the first process alone.
  void once(const std::function<void()>& work) const {
    backend().together([&] {
      if (backend().process() == 0) work();
    });
  }
};

}  // namespace unweave
