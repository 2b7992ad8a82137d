// Poroelastic states as VTK's XML files, which ParaView opens. Each file appears whole or not at
// all, and an error is an InputError that names it.
#pragma once

#include <string>

#include "unweave/physics/poromechanics/model.hpp"

namespace unweave {

/// The mesh, with "displacement" on its nodes, and "pressure" and Darcy's "velocity" in its cells.
void write_vtu(const std::string& path, const PoroelasticModel& model,
               const PoroelasticState& state);

/// A folder with step-0000.vtu, step-0001.vtu and so on, and solution.pvd, which gives their times.
class VtkSeries {
 public:
  /// Makes the folder unless it exists.
  explicit VtkSeries(std::string folder);

  /// The index is rewritten after each state, so a series that is cut short can still be opened.
  void add(const PoroelasticModel& model, const PoroelasticState& state);

 private:
  std::string folder_;
  std::string entries_;
  int count_ = 0;
};

}  // namespace unweave
