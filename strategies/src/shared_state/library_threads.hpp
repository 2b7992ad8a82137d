#pragma once

#include "unweave/framework/detail/core/parallel.hpp"

namespace unweave {

/// For a scope, keeps the BLAS and SuiteSparse to the threads that our own loops may use.
///
/// A BLAS built on OpenMP follows our thread count. OpenBLAS built on POSIX threads has one
/// count for the whole process, which is lowered until the last such scope ends. CHOLMOD always
/// asks OpenMP for four threads, and is refused them if we have only one.
class LibraryThreads {
 public:
  LibraryThreads();
  ~LibraryThreads();
  LibraryThreads(const LibraryThreads&) = delete;
  LibraryThreads& operator=(const LibraryThreads&) = delete;

 private:
  int count_;
  ThreadScope scope_;
  int active_levels_;
  int was_dynamic_;
  bool uses_pool_;
};

}  // namespace unweave
