// Solves one of the referee's systems with PETSc's field split or hypre's MGR, and prints JSON.
//
//   mpirun -n 2 peer -peer petsc|mgr -folder DIR -rows N,... -limit SECONDS -out FILE [OPTIONS]
//
// Both precondition PETSc's GMRES(250) on the right. It iterates on L A, and so on the residual of
// unweave's stopping test, while the preconditioners are built on the unscaled matrix.
//
// Every doubt is settled in the peers' favour:
//
// - The matrix comes partitioned in space, without zeros, and with L ready. Loading it is not
// timed.
// - The field split is given its fixed-stress preconditioning matrix, already in blocks. Assembling
//   and splitting that is not timed, and the blocks are not copied.
// - MGR and GMRES share one copy of the matrix.
// - The check of the true residual is not timed. If it fails, GMRES goes on from where it stopped.
// - Peak memory counts from the end of loading, and leaves out libraries and MPI's shared buffers.

#include "peer.hpp"

#include <cstdio>
#include <ctime>
#include <fstream>
#include <stdexcept>
#include <vector>

#include <malloc.h>

namespace peers {
namespace {

constexpr double tolerance = 1e-8;
constexpr PetscInt restart = 250;
constexpr PetscInt iteration_limit = 1000;

Input input_from_options() {
  int rank = 0;
  int ranks = 0;
  MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
  MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
  std::vector<PetscInt> rows(ranks * field_count);
  PetscInt count = ranks * field_count;
  PetscOptionsGetIntArray(nullptr, nullptr, "-rows", rows.data(), &count, nullptr);
  if (count != ranks * field_count) {
    throw std::runtime_error("-rows needs the size of each field on each rank");
  }
  Input input{.folder = required_option("-folder")};
  for (int field = 0; field < field_count; ++field) {
    input.rows[field] = rows[rank * field_count + field];
  }
  return input;
}

PetscViewer open_binary(const std::string& path, PetscFileMode mode) {
  PetscViewer viewer = nullptr;
  PetscViewerBinaryOpen(PETSC_COMM_WORLD, path.c_str(), mode, &viewer);
  return viewer;
}

double over_ranks(double value, MPI_Op operation) {
  MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, operation, PETSC_COMM_WORLD);
  return value;
}

/// The same on every rank.
double seconds_since(double start) { return over_ranks(MPI_Wtime() - start, MPI_MAX); }

double start_together() {
  MPI_Barrier(PETSC_COMM_WORLD);
  return MPI_Wtime();
}

void forget_peak_memory() {
  malloc_trim(0);
  if (!(std::ofstream("/proc/self/clear_refs") << "5" << std::flush)) {
    throw std::runtime_error("cannot reset the peak memory through /proc/self/clear_refs");
  }
}

double peak_memory_bytes() {
  std::ifstream status("/proc/self/status");
  double total = 0;
  for (std::string word; status >> word;) {
    if (word != "VmHWM:" && word != "RssFile:" && word != "RssShmem:") continue;
    double kilobytes = 0;
    status >> kilobytes;
    total += word == "VmHWM:" ? kilobytes : -kilobytes;
  }
  return over_ranks(1024 * total, MPI_SUM);
}

class Gmres {
 public:
  /// Takes L b.
  Gmres(Peer& peer, Vec weights, Vec rhs) : peer_(peer), weights_(weights), rhs_(rhs) {
    VecDuplicate(rhs, &scratch_);
    VecNorm(rhs, NORM_2, &target_);
    target_ *= tolerance;
    KSPCreate(PETSC_COMM_WORLD, &ksp_);
    KSPSetOperators(ksp_, peer.weighted_matrix(), peer.weighted_matrix());
    KSPSetType(ksp_, KSPGMRES);
    KSPGMRESSetRestart(ksp_, restart);
    KSPSetPCSide(ksp_, PC_RIGHT);
    KSPSetConvergenceTest(ksp_, should_stop, this, nullptr);
    PC shell = nullptr;
    KSPGetPC(ksp_, &shell);
    PCSetType(shell, PCSHELL);
    PCShellSetContext(shell, this);
    PCShellSetApply(shell, precondition);
    KSPSetFromOptions(ksp_);
  }

  /// Starts from zero, and returns the reason for stopping.
  const char* solve(Vec x, double limit) {
    limit_ = limit;
    while (seconds_ < limit && iterations_ < iteration_limit) {
      KSPSetTolerances(ksp_, 0, 0, PETSC_DEFAULT, iteration_limit - iterations_);
      KSPSetInitialGuessNonzero(ksp_, iterations_ > 0 ? PETSC_TRUE : PETSC_FALSE);
      start_ = start_together();
      KSPSolve(ksp_, rhs_, x);
      seconds_ += seconds_since(start_);
      PetscInt taken = 0;
      KSPGetIterationNumber(ksp_, &taken);
      iterations_ += taken;
      if (true_residual(x) <= target_) return "converged";
      if (taken == 0 && seconds_ < limit) return "breakdown";
    }
    return seconds_ < limit ? "max-iterations" : "time-limit";
  }

  PetscInt iterations() const { return iterations_; }
  double seconds() const { return seconds_; }

 private:
  /// z = inv(M) inv(L) r
  static PetscErrorCode precondition(PC shell, Vec r, Vec z) {
    Gmres* self = nullptr;
    PCShellGetContext(shell, &self);
    VecPointwiseDivide(self->scratch_, r, self->weights_);
    self->peer_.apply(self->scratch_, z);
    return 0;
  }

  static PetscErrorCode should_stop(KSP /*ksp*/, PetscInt /*iteration*/, PetscReal residual,
                                    KSPConvergedReason* reason, void* context) {
    const auto& self = *static_cast<const Gmres*>(context);
    *reason = KSP_CONVERGED_ITERATING;
    if (self.seconds_ + seconds_since(self.start_) > self.limit_) *reason = KSP_DIVERGED_ITS;
    if (residual <= self.target_) *reason = KSP_CONVERGED_ATOL;
    return 0;
  }

  double true_residual(Vec x) {
    MatMult(peer_.weighted_matrix(), x, scratch_);
    VecAXPY(scratch_, -1, rhs_);
    double size = 0;
    VecNorm(scratch_, NORM_2, &size);
    return size;
  }

  Peer& peer_;
  Vec weights_;
  Vec rhs_;
  Vec scratch_ = nullptr;
  KSP ksp_ = nullptr;
  double target_ = 0;
  double limit_ = 0;
  double start_ = 0;
  double seconds_ = 0;
  PetscInt iterations_ = 0;
};

void run() {
  const Input input = input_from_options();
  const std::string name = required_option("-peer");
  if (name != "petsc" && name != "mgr") throw std::runtime_error("-peer must be petsc or mgr");
  const double limit = std::stod(required_option("-limit"));
  Vec weights = input.vector("weights");
  Vec rhs = input.vector("b");
  VecPointwiseMult(rhs, weights, rhs);
  Vec x = nullptr;
  VecDuplicate(rhs, &x);
  const std::unique_ptr<Peer> peer =
      name == "mgr" ? mgr(input, weights) : field_split(input, weights);
  Gmres gmres(*peer, weights, rhs);
  forget_peak_memory();

  const double start = start_together();
  const std::clock_t ticks = std::clock();
  peer->set_up();
  const double setup_seconds = seconds_since(start);
  const char* reason = gmres.solve(x, limit - setup_seconds);
  // A rank spins while it waits, so its share is 1 unless something else took its core.
  const double busy = static_cast<double>(std::clock() - ticks) / CLOCKS_PER_SEC;
  const double share = over_ranks(busy, MPI_MIN) / seconds_since(start);
  const double memory = peak_memory_bytes();

  PetscViewer out = open_binary(required_option("-out"), FILE_MODE_WRITE);
  VecView(x, out);
  PetscViewerDestroy(&out);
  PetscPrintf(PETSC_COMM_WORLD,
              R"({"reason": "%s", "iterations": %d, "setup_seconds": %.4f, )"
              R"("solve_seconds": %.4f, "peak_memory_bytes": %.0f, "core_share": %.3f})"
              "\n",
              reason, static_cast<int>(gmres.iterations()), setup_seconds, gmres.seconds(), memory,
              share);
}

}  // namespace

std::string required_option(const char* name) {
  std::array<char, PETSC_MAX_PATH_LEN> value{};
  PetscBool is_given = PETSC_FALSE;
  PetscOptionsGetString(nullptr, nullptr, name, value.data(), value.size(), &is_given);
  if (is_given == PETSC_FALSE) throw std::runtime_error(std::string(name) + " is missing");
  return value.data();
}

Mat Input::matrix(const std::string& name) const {
  PetscViewer file = open_binary(folder + "/peer-" + name + ".petsc", FILE_MODE_READ);
  Mat result = nullptr;
  MatCreate(PETSC_COMM_WORLD, &result);
  MatSetSizes(result, all_rows(), all_rows(), PETSC_DETERMINE, PETSC_DETERMINE);
  MatSetType(result, MATAIJ);
  MatLoad(result, file);
  PetscViewerDestroy(&file);
  return result;
}

Vec Input::vector(const std::string& name) const {
  PetscViewer file = open_binary(folder + "/peer-" + name + ".petsc", FILE_MODE_READ);
  Vec result = nullptr;
  VecCreateMPI(PETSC_COMM_WORLD, all_rows(), PETSC_DETERMINE, &result);
  VecLoad(result, file);
  PetscViewerDestroy(&file);
  return result;
}

}  // namespace peers

int main(int argc, char** argv) {
  if (PetscInitialize(&argc, &argv, nullptr, nullptr) != 0) return 2;
  // Any error of PETSc's ends the program, so no call needs checking.
  PetscPushErrorHandler(PetscMPIAbortErrorHandler, nullptr);
  try {
    peers::run();
  } catch (const std::exception& error) {
    std::fprintf(stderr, "peer: %s\n", error.what());
    MPI_Abort(PETSC_COMM_WORLD, 2);
  }
  return PetscFinalize();
}
