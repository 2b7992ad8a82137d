#include "adapters/petsc/src/solvers/substitutes.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "adapters/petsc/src/solvers/ksp_inverse.hpp"
#include "adapters/petsc/src/solvers/mumps.hpp"
#include "adapters/petsc/src/solvers/schwarz.hpp"
#include "unweave/adapters/petsc/petsc.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/strategies/detail/relaxation/diagonal_inverse.hpp"
#include "unweave/strategies/inner/incomplete.hpp"
#include "unweave/strategies/multigrid/aggregation.hpp"
#include "unweave/strategies/multigrid/amg.hpp"

namespace unweave {
namespace petsc {
namespace {

#if defined(PETSC_HAVE_HYPRE)
constexpr bool has_hypre = true;
#else
constexpr bool has_hypre = false;
#endif

/// The pivot without the couplings between its components.
MatrixPtr within_components(const Pivot& pivot) {
  const PetscMatrix& a = as_petsc(*pivot.matrix);
  std::vector<Index> labels(a.rows());
  for (Index row = 0; row < a.rows(); ++row) labels[row] = pivot.field->component_of(row);
  const std::vector<Index> ghost_labels = a.ghosts().fetch(labels);
  std::vector<Triplet> remote;
  a.for_remote([&](Index row, Index ghost, double value) {
    if (labels[row] == ghost_labels[ghost])
      remote.push_back({row, a.ghost_columns()[ghost], value});
  });
  // Room for every entry, of which only the pages that are written take memory.
  const Csr& whole = a.local();
  Csr kept{whole.rows, whole.cols, whole.offsets, Buffer<Index>(whole.entries()),
           Vector(whole.entries())};
  Offset next = 0;
  for (Index row = 0; row < whole.rows; ++row) {
    for (Offset k = whole.offsets[row]; k < whole.offsets[row + 1]; ++k) {
      kept.columns[next] = whole.columns[k];
      kept.values[next] = whole.values[k];
      next += labels[row] == labels[whole.columns[k]] ? 1 : 0;
    }
    kept.offsets[row + 1] = next;
  }
  kept.columns.resize(next);
  kept.values.resize(next);
  return static_cast<const PetscBackend&>(a.backend())
      .from_parts(std::move(kept), std::move(remote));
}

class BoomerAmg final : public Configured<InnerSolver, AmgOptions> {
 public:
  using Configured::Configured;

  void require_available(const Backend& /*backend*/) const override {
    if (!has_hypre)
      throw RecipeError("\"amg\" needs hypre, which this PETSc lacks; use \"aggregation\"");
  }

  OperatorPtr build(const Pivot& pivot, const Operator* /*previous*/, Notes& notes) const override {
    const Field& field = *pivot.field;
    inverse_diagonal(*pivot.matrix, DiagonalKind::plain);  // hypre would pass over a zero.
    KspRequest request{.matrix = pivot.matrix,
                       .options = hypre_options(field.components > 1, nullity_of(pivot) > 0),
                       .block_size = agreed_node_size(field, *pivot.backend),
                       .keeps_symmetry = true};
    if (field.components > 1 && options().components != AmgComponents::coupled) {
      request.matrix = within_components(pivot);
      request.is_private = true;
    } else if (request.block_size != field.components) {
      notes.emplace_back("BoomerAMG cannot be told labelled components, and treats them as one");
    }
    return std::make_shared<KspInverse>(field, std::move(request));
  }

 private:
  std::string hypre_options(bool is_vector, bool is_singular) const {
    const AmgOptions& given = options();
    std::string text = "-pc_type hypre";
    const auto set = [&](std::string_view key, const auto& value) {
      text += fmt::format(" -pc_hypre_boomeramg_{} {}", key, value);
    };
    set("max_iter", given.cycles);
    set("coarsen_type", given.coarsening == Coarsening::hmis ? "HMIS" : "PMIS");
    // The native solver raises its threshold where couplings are positive, as a vector field's are
    // on flat cells. hypre must be told.
    set("strong_threshold", is_vector ? std::max(given.threshold, 0.6) : given.threshold);
    set("interp_type", "ext+i");
    set("P_max", given.interpolation_entries);
    set("truncfactor", given.truncation);
    set("agg_nl", given.aggressive_levels);
    set("max_coarse_size", given.coarsest_size);
    set("no_CF", "true");
    set("keeptranspose", "true");
    // Two sweeps in turn are one symmetric sweep.
    const bool in_pairs = given.sweeps % 2 == 0;
    set("grid_sweeps_down", in_pairs ? given.sweeps / 2 : given.sweeps);
    set("grid_sweeps_up", in_pairs ? given.sweeps / 2 : given.sweeps);
    set("relax_type_down", in_pairs ? "symmetric-SOR/Jacobi" : "l1-Gauss-Seidel");
    set("relax_type_up", in_pairs ? "symmetric-SOR/Jacobi" : "backward-l1-Gauss-Seidel");
    if (is_singular) {
      set("relax_type_coarse", "symmetric-SOR/Jacobi");
      set("grid_sweeps_coarse", 10);
    }
    return text;
  }
};

class Gamg final : public Configured<InnerSolver, AggregationOptions> {
 public:
  using Configured::Configured;

  OperatorPtr build(const Pivot& pivot, const Operator* /*previous*/,
                    Notes& /*notes*/) const override {
    inverse_diagonal(*pivot.matrix, DiagonalKind::plain);
    // GAMG measures a coupling against the diagonal, which is about 25 times the largest.
    const std::string text = fmt::format(
        "-pc_type gamg -pc_mg_multiplicative_cycles {} -mg_levels_ksp_max_it {} -pc_gamg_threshold "
        "{} -pc_gamg_coarse_eq_limit {}{}",
        options().cycles, options().sweeps, options().threshold / 25, options().coarsest_size,
        nullity_of(pivot) > 0 ? " -mg_coarse_pc_type svd" : "");
    return std::make_shared<KspInverse>(
        *pivot.field, KspRequest{.matrix = pivot.matrix,
                                 .options = text,
                                 .block_size = agreed_node_size(*pivot.field, *pivot.backend),
                                 .is_described = true,
                                 .keeps_symmetry = true});
  }
};

/// An incomplete factorisation. Fill is asked for where the couplings are strong, and then those
/// between processes cannot be left out. Without fill they are, which keeps it symmetric.
template <class Options, InnerSolverPtr (*MakeNative)(Options)>
class Overlapped final : public Configured<InnerSolver, Options> {
 public:
  using Configured<InnerSolver, Options>::Configured;

  OperatorPtr build(const Pivot& pivot, const Operator* previous, Notes& notes) const override {
    const InnerSolverPtr native = MakeNative(this->options());
    if (this->options().fill == 0 || pivot.backend->processes() == 1)
      return native->build(pivot, previous, notes);
    return restricted_schwarz(*native, pivot, notes);
  }
};

template <class Solver, class Options>
InnerSolverPtr make_substitute(Options options) {
  return std::make_shared<Solver>(options);
}

}  // namespace

Registry substitute_solvers() {
  Registry registry;
  registry.add(make_substitute<BoomerAmg, AmgOptions>);
  registry.add(make_substitute<Gamg, AggregationOptions>);
  registry.add(distributed_direct);
  registry.add(make_substitute<Overlapped<IcOptions, ic>, IcOptions>);
  registry.add(make_substitute<Overlapped<IlutOptions, ilut>, IlutOptions>);
  return registry;
}

}  // namespace petsc

std::unique_ptr<const Backend> make_petsc_backend(MPI_Comm comm) {
  return std::make_unique<petsc::PetscBackend>(comm, petsc::substitute_solvers());
}

}  // namespace unweave
