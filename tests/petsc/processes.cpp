#include "tests/petsc/processes.hpp"

#include <chrono>
#include <iterator>
#include <numeric>
#include <sstream>
#include <thread>

#include <gtest/gtest.h>

#include "adapters/petsc/src/algebra/matrix.hpp"
#include "adapters/petsc/src/solvers/substitutes.hpp"
#include "adapters/petsc/tool/mpi_tool.hpp"
#include "unweave/framework/detail/core/parallel.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"

namespace unweave::test {
namespace {

int world_rank() {
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  return rank;
}

/// A barrier that leaves the cores to those still at work.
void sleep_until_all_are_done() {
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibarrier(MPI_COMM_WORLD, &request);
  for (int done = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE) == MPI_SUCCESS && done == 0;) {
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  }
}

void broadcast(std::string& text, MPI_Comm comm) {
  auto length = static_cast<int>(text.size());
  MPI_Bcast(&length, 1, MPI_INT, 0, comm);
  text.resize(length);
  MPI_Bcast(text.data(), length, MPI_CHAR, 0, comm);
}

/// Processes other than the first tell only of their failures.
class FailurePrinter final : public testing::EmptyTestEventListener {
  void OnTestPartResult(const testing::TestPartResult& result) override {
    if (result.failed()) std::cerr << "process " << world_rank() << ": " << result;
  }
};

}  // namespace

void on_processes(std::initializer_list<int> counts,
                  const std::function<void(const PetscBackend&)>& body) {
  for (const int count : counts) {
    SCOPED_TRACE(std::to_string(count) + " processes");
    MPI_Comm comm = MPI_COMM_NULL;
    MPI_Comm_split(MPI_COMM_WORLD, world_rank() < count ? 0 : MPI_UNDEFINED, 0, &comm);
    if (comm != MPI_COMM_NULL) {
      {
        const PetscBackend backend(comm, petsc::substitute_solvers());
        EXPECT_EQ(backend.processes(), count) << "start the tests on four processes";
        EXPECT_NO_THROW(body(backend));
      }
      MPI_Comm_free(&comm);
    }
    sleep_until_all_are_done();
  }
}

void on_first(const std::function<void()>& work) {
  if (world_rank() == 0) {
    EXPECT_NO_THROW(work());
  }
  sleep_until_all_are_done();
}

ToolRun run_mpi_tool(const PetscBackend& backend, const std::string& line) {
  std::istringstream words(line);
  const std::vector<std::string> args(std::istream_iterator<std::string>(words), {});
  std::ostringstream out;
  std::ostringstream err;
  MPI_Comm comm = backend.team().meet();
  ToolRun run{petsc::run_mpi_command_line(comm, args, out, err), out.str(), err.str()};
  if (backend.process() > 0) {
    EXPECT_EQ(run.out + run.err, "");
  }
  broadcast(run.out, comm);
  broadcast(run.err, comm);
  return run;
}

SharedScratch::SharedScratch() : folder_(own_.path("")) { broadcast(folder_, MPI_COMM_WORLD); }

SharedScratch::~SharedScratch() { sleep_until_all_are_done(); }

Ownership uneven_ownership(const Backend& backend, Index total) {
  const int count = backend.processes();
  const auto start = [&](int process) {
    const Index even = range_start(total, count, count > 2 && process == 1 ? 2 : process);
    return process == count ? total : even * 4 / 5;
  };
  Ownership own{std::vector<Index>(start(backend.process() + 1) - start(backend.process())), total};
  std::iota(own.rows.begin(), own.rows.end(), start(backend.process()));
  return own;
}

MatrixPtr spread(const PetscBackend& backend, const Csr& whole) {
  const std::vector<Index> rows = uneven_ownership(backend, whole.rows).rows;
  const auto cols = static_cast<Index>(uneven_ownership(backend, whole.cols).rows.size());
  return petsc::matrix_from_rows(backend, static_cast<Index>(rows.size()), cols,
                                 [&](Index row, const auto& add) {
                                   for (const Index column : whole.columns_of(rows[row]))
                                     add(column, whole.at(rows[row], column));
                                 });
}

Vector spread(const Backend& backend, ConstSpan whole) {
  Vector part;
  for (const Index row : uneven_ownership(backend, static_cast<Index>(whole.size())).rows)
    part.push_back(whole[row]);
  return part;
}

Dense whole_of(const Block& block, const Ownership& rows, const Ownership& columns) {
  const MatrixPtr held = block.matrix();
  const petsc::PetscMatrix& matrix = petsc::as_petsc(*held);
  const std::vector<Index> ghosts = matrix.ghosts().fetch(columns.rows);
  Dense whole{rows.total, columns.total};
  const Csr& local = matrix.local();
  for (Index row = 0; row < local.rows; ++row) {
    for (const Index column : local.columns_of(row))
      whole(rows.rows[row], columns.rows[column]) = local.at(row, column);
  }
  matrix.for_remote(
      [&](Index row, Index ghost, double value) { whole(rows.rows[row], ghosts[ghost]) = value; });
  matrix.backend().reduce_sum(whole.values);
  return whole;
}

Dense whole_of(const Block& block, Index rows, Index columns) {
  const Backend& backend = block.unscaled().matrix()->backend();
  return whole_of(block, uneven_ownership(backend, rows), uneven_ownership(backend, columns));
}

}  // namespace unweave::test

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape)
  testing::InitGoogleTest(&argc, argv);
  if (PetscInitialize(&argc, &argv, nullptr, nullptr) != 0) return 2;
  if (unweave::test::world_rank() > 0) {
    testing::TestEventListeners& listeners = testing::UnitTest::GetInstance()->listeners();
    delete listeners.Release(listeners.default_result_printer());
    listeners.Append(new unweave::test::FailurePrinter);
  }
  const unweave::ThreadScope threads(1);
  const int status = RUN_ALL_TESTS();
  return PetscFinalize() == 0 ? status : 2;
}
