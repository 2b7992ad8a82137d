#include "adapters/petsc/tool/mpi_tool.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <optional>
#include <sstream>

#include <fmt/format.h>

#include "adapters/petsc/src/solvers/substitutes.hpp"
#include "adapters/petsc/tool/distribution.hpp"
#include "adapters/tool/command.hpp"
#include "unweave/adapters/petsc/petsc.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/core/parallel.hpp"

namespace unweave::petsc {

Registry MpiHost::registry() const { return petsc_registry(); }

Problem MpiHost::load(const FileFlags& flags) const {
  std::optional<Problem> problem;
  backend_.together([&] {
    problem =
        spread_shares(backend_, load_files(flags, {backend_.process(), backend_.processes()}));
  });
  return std::move(*problem);
}

Problem MpiHost::load(const CaseFlags& flags) const {
  std::optional<Problem> problem;
  backend_.together([&] {
    GridWindow window(backend_.process(), backend_.processes());
    const Case built = make_case(flags.options(), window);
    problem = spread_window(backend_, first_step_of(built, flags), window, built.model.mesh());
  });
  return std::move(*problem);
}

Vector MpiHost::gathered(const Problem& problem, ConstSpan x) const {
  Vector whole;
  backend_.together([&] {
    const std::vector<Offset> rows = backend_.team().gather(problem.origin);
    const std::vector<double> values = backend_.team().gather(std::vector(x.begin(), x.end()));
    whole.resize(rows.size());
    for (std::size_t k = 0; k < rows.size(); ++k) whole[rows[k]] = values[k];
  });
  return whole;
}

Notes MpiHost::gathered(const Notes& notes) const {
  std::vector<char> text;
  for (const std::string& note : notes) {
    const std::string line = fmt::format("{} {}\n", backend_.process(), note);
    text.insert(text.end(), line.begin(), line.end());
  }
  text = backend_.team().gather(std::move(text));

  constexpr int most_added = 8;
  Notes all = notes;
  Notes seen = notes;
  int added = 0;
  std::istringstream lines(std::string(text.begin(), text.end()));
  for (std::string process, note; lines >> process && std::getline(lines.ignore(), note);) {
    if (process == "0" || std::find(seen.begin(), seen.end(), note) != seen.end()) continue;
    if (++added <= most_added) all.push_back(fmt::format("process {}: {}", process, note));
    seen.push_back(note);
  }
  if (added > most_added)
    all.push_back(fmt::format("and {} more from other processes", added - most_added));
  return all;
}

int run_mpi_command_line(MPI_Comm comm, const std::vector<std::string>& args, std::ostream& out,
                         std::ostream& err) {
  const QuietErrors quiet;
  const ThreadScope threads(std::getenv("OMP_NUM_THREADS") == nullptr ? 1 : 0);
  const PetscBackend backend(comm, substitute_solvers());
  const MpiHost host(backend);
  std::ostringstream unheard;
  const bool speaks = backend.process() == 0;
  const Console console{speaks ? out : unheard, speaks ? err : unheard};
  ExitStatus status = ExitStatus::bad_input;
  try {
    backend.team().conclude([&] {
      const std::array commands = {solve_command(host), orders_command(host)};
      status = run_chosen_command("unweave-mpi", commands, args, console);
    });
  } catch (const Error& error) {
    console.err << "unweave: " << error.what() << '\n';
    status = ExitStatus::bad_input;
  }
  return static_cast<int>(status);
}

}  // namespace unweave::petsc
