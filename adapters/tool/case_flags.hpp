#pragma once

#include <optional>
#include <string>

#include "adapters/tool/command.hpp"
#include "adapters/tool/problem.hpp"
#include "unweave/physics/poromechanics/cases.hpp"

namespace unweave {

/// A built-in case.
struct CaseFlags {
  static constexpr const char* heading = "A built-in case";

  std::optional<std::string> name;
  std::optional<int> size;
  std::optional<int> dimension;
  std::optional<double> dt;
  std::optional<std::string> form;
  bool stabilise = false;
  std::optional<double> theta;
  std::optional<std::string> permeability;
  std::optional<int> layers;

  void declare(CLI::App& app);

  /// Throws an InputError if no case is named.
  void require_name() const;

  /// Reads the permeability file, if there is one.
  CaseOptions options() const;
};

/// The first step of the case. Mandel's slab comes with no right-hand side, since its benchmark is
/// posed with a random solution.
Problem first_step_of(const Case& built, const CaseFlags& flags);

}  // namespace unweave
