#pragma once

#include "unweave/framework/detail/core/parallel.hpp"

namespace unweave {

/// For a scope, keeps the BLAS to the threads that our own loops may use.
///
/// A BLAS built on OpenMP follows our thread count. OpenBLAS built on POSIX threads has one
/// count for the whole process, which is lowered until the last such scope ends.
class LibraryThreads {
 public:
  LibraryThreads();
  ~LibraryThreads();
  LibraryThreads(const LibraryThreads&) = delete;
  LibraryThreads& operator=(const LibraryThreads&) = delete;

 private:
  int count_;
  ThreadScope scope_;
  int was_dynamic_;
  bool uses_pool_;
};

}  // namespace unweave
