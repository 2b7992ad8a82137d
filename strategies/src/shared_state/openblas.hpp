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

  /// Whether it keeps one count for the process, and ignores OpenMP's. Newer releases that are
  /// built on OpenMP do so too, once anyone has called `set_threads`.
  bool has_own_count() const {
    return threading() == Threading::posix || (is_count_set_ != nullptr && *is_count_set_ != 0);
  }

  int threads() const { return threads_(); }
  void set_threads(int count) const { set_threads_(count); }

 private:
  template <class Type>
  static Type* symbol(const char* name) {
    return reinterpret_cast<Type*>(dlsym(RTLD_DEFAULT, name));
  }

  int (*threading_)() = symbol<int()>("openblas_get_parallel");
  int (*threads_)() = symbol<int()>("openblas_get_num_threads");
  void (*set_threads_)(int) = symbol<void(int)>("openblas_set_num_threads");
  const int* is_count_set_ = symbol<int>("blas_is_num_threads_set_explicitly");
};

}  // namespace unweave
