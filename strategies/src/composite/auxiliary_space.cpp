#include "unweave/strategies/composite/auxiliary_space.hpp"

#include <cmath>
#include <numeric>

#include <fmt/format.h>

#include "strategies/src/composite/nesting.hpp"
#include "strategies/src/composite/nodal_spaces.hpp"
#include "strategies/src/composite/subspace_correction.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/framework/detail/strategy/availability.hpp"

namespace unweave {
namespace {

/// A basis function whose energy is below this part of what the diagonal gives it is in the kernel.
constexpr double kernel_energy = 1e-13;

/// A space of functions, without those in the kernel of A, and A in it.
struct AuxiliarySpace {
  Csr interpolation;
  Csr matrix;
  std::vector<Index> place_of;  // Of each of the given functions; negative if it was left out.
};

std::vector<Index> all_of_size(Index size) {
  std::vector<Index> all(size);
  std::iota(all.begin(), all.end(), 0);
  return all;
}

AuxiliarySpace auxiliary_space_of(const Csr& a, const Csr& functions) {
  AuxiliarySpace space{.interpolation = on_free_rows(a, functions)};
  const Csr restriction = transpose(space.interpolation);
  space.matrix = multiply(restriction, multiply(a, space.interpolation));
  const Vector diagonal = diagonal_of(a);
  Index count = 0;
  for (Index i = 0; i < restriction.rows; ++i) {
    double size = 0;
    for (Offset k = restriction.offsets[i]; k < restriction.offsets[i + 1]; ++k)
      size += restriction.values[k] * restriction.values[k] *
              std::abs(diagonal[restriction.columns[k]]);
    space.place_of.push_back(std::abs(space.matrix.at(i, i)) > kernel_energy * size ? count++ : -1);
  }
  if (count == restriction.rows) return space;
  space.interpolation =
      renumber(space.interpolation, all_of_size(a.rows), a.rows, space.place_of, count);
  space.matrix = renumber(space.matrix, space.place_of, count, space.place_of, count);
  return space;
}

class AuxiliarySpaceSolver final : public Configured<InnerSolver, AuxiliarySpaceOptions> {
 public:
  using Configured::Configured;

  void require_available(const Backend& backend) const override {
    require_one_process(backend, type());
  }

  OperatorPtr build(const Pivot& pivot, const Operator* /*previous*/, Notes& notes) const override {
    require_available(*pivot.backend);
    const Field& field = *pivot.field;
    if (!field.gradient) {
      throw RecipeError(fmt::format(
          "\"{}\" needs the discrete gradient of \"{}\" and the coordinates of the vertices",
          type(), field.name));
    }
    // On the native back end, as the auxiliary spaces are.
    const MatrixPtr a = native_matrix(pivot);
    std::vector<SubspaceSolver> subspaces = {smoothing(a, notes)};
    if (!field.curl) {
      if (options().gradients) add_nodal(*a, {field.gradient->local()}, subspaces, notes);
      add_nodal(*a, edge_interpolations(field), subspaces, notes);
      return successive_corrections(a, subspaces);
    }
    AuxiliarySpace curls = auxiliary_space_of(a->local(), field.curl->local());
    if (const Index edges = curls.matrix.rows; edges > 0) {
      // Gradients have no curl, so they need no correction.
      const MatrixPtr on_edges = native_backend().from_local(std::move(curls.matrix));
      std::vector<Csr> nodal = edge_interpolations(field);
      for (Csr& each : nodal)
        each = renumber(each, curls.place_of, edges, all_of_size(each.cols), each.cols);
      std::vector<SubspaceSolver> edge_subspaces = {smoothing(on_edges, notes)};
      add_nodal(*on_edges, nodal, edge_subspaces, notes);
      subspaces.push_back({native_backend().from_local(std::move(curls.interpolation)),
                           successive_corrections(on_edges, edge_subspaces)});
    }
    add_nodal(*a, face_interpolations(field), subspaces, notes);
    return successive_corrections(a, subspaces);
  }

 private:
  SubspaceSolver smoothing(const MatrixPtr& a, Notes& notes) const {
    return {nullptr, required(options().smoother).invert(make_pivot(a), nullptr, notes)};
  }

  void add_nodal(const Matrix& a, const std::vector<Csr>& interpolations,
                 std::vector<SubspaceSolver>& subspaces, Notes& notes) const {
    for (const Csr& interpolation : interpolations) {
      AuxiliarySpace space = auxiliary_space_of(a.local(), interpolation);
      if (space.matrix.rows == 0) continue;
      const Pivot nodal = make_pivot(native_backend().from_local(std::move(space.matrix)));
      subspaces.push_back({native_backend().from_local(std::move(space.interpolation)),
                           required(options().nodal).invert(nodal, nullptr, notes)});
    }
  }
};

}  // namespace

void AuxiliarySpaceOptions::declare(OptionList& list) {
  list.strategy("smoother", smoother, "The smoother on the edges or the faces.");
  list.strategy("nodal", nodal, "The solver for each scalar problem on the vertices.");
  list.flag("gradients", gradients,
            "Whether a field on edges is corrected by gradients. Not if a gauge settles those.");
}

InnerSolverPtr auxiliary_space(AuxiliarySpaceOptions options) {
  return std::make_shared<AuxiliarySpaceSolver>(std::move(options));
}

}  // namespace unweave
