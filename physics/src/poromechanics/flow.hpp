#pragma once

#include <memory>
#include <vector>

#include "physics/src/elements/raviart_thomas.hpp"
#include "unweave/physics/poromechanics/model.hpp"

namespace unweave {

/// Darcy's law in one of the forms: all that the forms do not share. `g` is theta dt, and vectors
/// are those of the whole system.
class Flow {
 public:
  virtual ~Flow() = default;

  /// Those that follow u.
  virtual std::vector<Field> fields() const = 0;

  /// Sets the blocks among those fields, but for (p, p).
  virtual void set_blocks(double g, BlockSystem& system) const = 0;

  /// What is added to the diagonal of (p, p), per unit of g. Empty for nothing.
  virtual ConstSpan conductance() const { return {}; }

  /// Adds the pressures on the drained faces to a right-hand side.
  virtual void add_drains(const BlockSystem& system, ConstSpan pressures, double g,
                          Span b) const = 0;

  /// The flux through each face.
  virtual Vector fluxes(const BlockSystem& system, ConstSpan solution) const = 0;
};

/// The mesh must outlive the flow.
std::unique_ptr<Flow> make_flow(Form form, const Mesh& mesh, SideMatrices masses,
                                Prescribed drained);

}  // namespace unweave
