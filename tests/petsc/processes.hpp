// The PETSc tests are one MPI program. A test runs its body on the first few processes, several
// times over, while the others sleep.
#pragma once

#include <functional>
#include <initializer_list>
#include <string>
#include <vector>

#include "adapters/petsc/src/algebra/backend.hpp"
#include "tests/adapters/scratch.hpp"
#include "tests/adapters/tool.hpp"
#include "tests/support/dense.hpp"

namespace unweave::test {

using petsc::PetscBackend;

void on_processes(std::initializer_list<int> counts,
                  const std::function<void(const PetscBackend&)>& body);

/// As `run_tool`, for `unweave-mpi`. Every process gets what the first has printed.
ToolRun run_mpi_tool(const PetscBackend& backend, const std::string& line);

/// A folder that all processes of the program share.
class SharedScratch {
 public:
  SharedScratch();
  ~SharedScratch();
  SharedScratch(const SharedScratch&) = delete;
  SharedScratch& operator=(const SharedScratch&) = delete;

  std::string path(const std::string& name) const { return folder_ + name; }

 private:
  Scratch own_;
  std::string folder_;
};

/// Runs `work` on the program's first process, while the others wait.
void on_first(const std::function<void()>& work);

/// Which rows of a field this process has, by their numbers in the whole field.
struct Ownership {
  std::vector<Index> rows;
  Index total = 0;
};

/// Uneven ranges. The second of three or more processes gets none.
Ownership uneven_ownership(const Backend& backend, Index total);

/// This process's part of a whole matrix or vector.
MatrixPtr spread(const PetscBackend& backend, const Csr& whole);
Vector spread(const Backend& backend, ConstSpan whole);

/// The whole of a distributed matrix, from its stored entries.
Dense whole_of(const Block& block, const Ownership& rows, const Ownership& columns);
Dense whole_of(const Block& block, Index rows, Index columns);

}  // namespace unweave::test
