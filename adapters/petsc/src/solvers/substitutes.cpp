#include "adapters/petsc/src/solvers/substitutes.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "adapters/petsc/src/solvers/ksp_inverse.hpp"
#include "adapters/petsc/src/solvers/schwarz.hpp"
#include "unweave/adapters/petsc/petsc.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/system/null_space.hpp"
#include "unweave/strategies/detail/relaxation/diagonal_inverse.hpp"
#include "unweave/strategies/inner/direct.hpp"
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

/// How many of the field's null vectors the pivot annihilates too.
Offset nullity_of(const Pivot& pivot) {
  const auto& vectors = pivot.field->null_space;
  return std::count_if(vectors.begin(), vectors.end(), [&](const std::vector<double>& vector) {
    return annihilates(pivot.matrix, vector, 1e-11);
  });
}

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

#if defined(PETSC_HAVE_MUMPS)
constexpr bool has_mumps = true;

/// One of the numbers that MUMPS reports on its factors, or 0 if another solver was asked for.
Index mumps_report(Mat factors, Index which) {
  MatSolverType solver = "";
  if (factors != nullptr) check(MatFactorGetSolverType(factors, &solver));
  PetscInt value = 0;
  if (std::string_view(solver) == MATSOLVERMUMPS) check(MatMumpsGetInfog(factors, which, &value));
  return narrowed(value);
}
#else
constexpr bool has_mumps = false;
Index mumps_report(Mat /*factors*/, Index /*which*/) { return 0; }
#endif

class Mumps final : public Configured<InnerSolver, DirectOptions> {
 public:
  using Configured::Configured;

  void require_available(const Backend& /*backend*/) const override {
    if (!has_mumps) throw RecipeError("\"direct\" needs MUMPS, which this PETSc lacks");
  }

  OperatorPtr build(const Pivot& pivot, const Operator* /*previous*/, Notes& notes) const override {
    const bool symmetric = pivot.matrix->is_symmetric();
    const Vector diagonal = pivot.matrix->diagonal();
    const bool is_positive =
        !anywhere(*pivot.backend,
                  std::any_of(diagonal.begin(), diagonal.end(), [](double d) { return d <= 0; }));
    const bool cholesky = options().method != DirectMethod::lu && symmetric && is_positive;
    const Offset nullity = nullity_of(pivot);
    // In turn: equilibrate thoroughly; keep the last front out of ScaLAPACK, where small pivots go
    // unseen; leave room for pivoting; and set aside the pivots below a threshold.
    const std::string text = fmt::format(
        "-pc_type {} -pc_factor_mat_solver_type mumps -mat_mumps_icntl_8 8 -mat_mumps_icntl_13 1 "
        "-mat_mumps_icntl_14 100 -mat_mumps_icntl_24 1 -mat_mumps_cntl_3 {}",
        cholesky ? "cholesky" : "lu", nullity > 0 || options().allow_singular ? 1e-10 : 1e-14);
    if (options().precision == Precision::single_precision) {
      notes.emplace_back("PETSc's MUMPS factorises in double precision");
    }
    auto inverse = std::make_shared<KspInverse>(
        *pivot.field, KspRequest{.matrix = pivot.matrix, .options = text, .keeps_symmetry = true});

    constexpr Index negative_pivots = 12;
    constexpr Index null_pivots = 28;
    const Index found = mumps_report(inverse->factors(), null_pivots);
    if (found > nullity && !options().allow_singular) {
      throw PivotError(fmt::format(
          "the pivot is singular: its null space has dimension {}; expected {}", found, nullity));
    }
    if (found > 0)
      notes.push_back(
          fmt::format("the pivot has a null space of dimension {}, which is set aside", found));
    if (options().method == DirectMethod::cholesky &&
        (!cholesky || mumps_report(inverse->factors(), negative_pivots) > 0)) {
      throw PivotError("the pivot is not symmetric positive definite; use the method lu");
    }
    return inverse;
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
  registry.add(make_substitute<Mumps, DirectOptions>);
  registry.add(make_substitute<Overlapped<IcOptions, ic>, IcOptions>);
  registry.add(make_substitute<Overlapped<IlutOptions, ilut>, IlutOptions>);
  return registry;
}

}  // namespace petsc

std::unique_ptr<const Backend> make_petsc_backend(MPI_Comm comm) {
  return std::make_unique<petsc::PetscBackend>(comm, petsc::substitute_solvers());
}

}  // namespace unweave
