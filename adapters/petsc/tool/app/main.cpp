#include <algorithm>
#include <iostream>

#include "adapters/petsc/tool/mpi_tool.hpp"

/// The arguments after "--" are PETSc's.
int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape)
  char** const end = argv + argc;
  char** const divide = std::find(argv + 1, end, std::string_view("--"));
  std::vector<char*> for_petsc = {argv[0]};
  for_petsc.insert(for_petsc.end(), std::min(divide + 1, end), end);
  int count = static_cast<int>(for_petsc.size());
  for_petsc.push_back(nullptr);
  char** words = for_petsc.data();
  if (PetscInitialize(&count, &words, nullptr, nullptr) != 0) return 2;
  const int status = unweave::petsc::run_mpi_command_line(PETSC_COMM_WORLD, {argv + 1, divide},
                                                          std::cout, std::cerr);
  return PetscFinalize() == 0 ? status : 2;
}
