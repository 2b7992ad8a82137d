#pragma once

#include <optional>

#include "adapters/tool/host.hpp"

namespace unweave {

/// SYSTEM on the command line: files, or a built-in case.
struct SystemFlags {
  FileFlags files;
  CaseFlags built_in;
  bool random_solution = false;
  std::optional<int> seed;

  /// A flag that does not apply to the kind of system is then an InputError.
  void declare(CLI::App& app);

  /// All but the flags for files.
  void declare_cases(CLI::App& app);
};

/// The system, and its right-hand side if it has one that is to be used.
Problem load_system(const SystemFlags& flags, const Host& host = {});

/// The same, with the right-hand side of a random solution where there is no other.
Problem load_problem(const SystemFlags& flags, const Host& host = {});

}  // namespace unweave
