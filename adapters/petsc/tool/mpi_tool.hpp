#pragma once

#include <ostream>
#include <string>
#include <vector>

#include "adapters/petsc/src/algebra/backend.hpp"
#include "adapters/tool/host.hpp"

namespace unweave::petsc {

/// The processes of a back end, as the commands see them.
class MpiHost final : public Host {
 public:
  explicit MpiHost(const PetscBackend& backend) : backend_(backend) {}

  const Backend& backend() const override { return backend_; }
  Registry registry() const override;
  Problem load(const FileFlags& flags) const override;
  Problem load(const CaseFlags& flags) const override;
  Vector gathered(const Problem& problem, ConstSpan x) const override;
  Notes gathered(const Notes& notes) const override;

 private:
  const PetscBackend& backend_;
};

/// The whole of `unweave-mpi`, as `run_command_line` is of `unweave`. Only the first process
/// writes, and all return the same status.
int run_mpi_command_line(MPI_Comm comm, const std::vector<std::string>& args, std::ostream& out,
                         std::ostream& err);

}  // namespace unweave::petsc
