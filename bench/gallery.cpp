// Writes a model problem of the manual's gallery as files, in a folder of its name.
//
//   ./run bench gallery NAME [CELLS]     by default with about 25,000 unknowns

#include <cstdio>
#include <filesystem>
#include <string>

#include <fmt/format.h>

#include "bench/support/catalogue.hpp"
#include "unweave/adapters/files/files.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/core/text.hpp"

namespace {

using namespace unweave;

model::Problem problem_named(const std::string& name) {
  std::vector<std::string> names;
  for (const model::Problem& problem : model::catalogue()) {
    if (problem.name == name) return problem;
    names.push_back(problem.name);
  }
  throw InputError(
      fmt::format("there is no problem \"{}\"; expected one of {}", name, joined(names)));
}

Index cells_of(const std::string& text) {
  const bool is_count =
      !text.empty() && text.size() < 5 && text.find_first_not_of("0123456789") == std::string::npos;
  if (is_count && std::stoi(text) >= 2) return std::stoi(text);
  throw InputError(fmt::format("CELLS is \"{}\"; expected an integer from 2 to 9999", text));
}

void write_files(const BlockSystem& system, const std::string& folder) {
  std::filesystem::create_directories(folder);
  write_matrix(folder + "/A.petsc", system.to_csr());
  write_labels(folder + "/fields.txt", system.labels());
  const Field& first = system.field(0);
  if (first.gradient == nullptr) return;
  write_matrix(folder + "/gradient.petsc", first.gradient->local());
  if (first.curl != nullptr) write_matrix(folder + "/curl.petsc", first.curl->local());
  const Index vertices = first.gradient->cols();
  write_array(folder + "/vertices.mtx",
              {vertices, static_cast<Index>(first.vertices.size() / vertices),
               Vector(first.vertices.begin(), first.vertices.end())});
}

}  // namespace

int main(int count, char** arguments) try {
  if (count > 3) throw InputError("usage: ./run bench gallery NAME [CELLS]");
  const model::Problem problem = problem_named(count > 1 ? arguments[1] : "");
  const BlockSystem system = problem.build(count > 2 ? cells_of(arguments[2]) : problem.cells[0]);
  write_files(system, problem.name);
  fmt::print("wrote {} rows in {}\n", system.rows(), problem.name);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
