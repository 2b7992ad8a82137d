#pragma once

#include <dlfcn.h>

namespace unweave {

/// OpenBLAS's own controls. Which BLAS a process has shows only at run time.
class OpenBlas {
 public:
  enum class Threading { none, posix, open_mp };

  static const OpenBlas& get() {
    static const OpenBlas library;
    return library;
  }

  /// `none` for any other BLAS too, and the functions below must then not be called.
  Threading threading() const {
    if (threading_ == nullptr || threads_ == nullptr || set_threads_ == nullptr)
      return Threading::none;
    return static_cast<Threading>(threading_());
  }
  int threads() const { return threads_(); }
  void set_threads(int count) const { set_threads_(count); }

 private:
  template <class Function>
  static Function* symbol(const char* name) {
    return reinterpret_cast<Function*>(dlsym(RTLD_DEFAULT, name));
  }

  int (*threading_)() = symbol<int()>("openblas_get_parallel");
  int (*threads_)() = symbol<int()>("openblas_get_num_threads");
  void (*set_threads_)(int) = symbol<void(int)>("openblas_set_num_threads");
};

}  // namespace unweave
