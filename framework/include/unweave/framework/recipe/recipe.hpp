#pragma once

#include <optional>
#include <string>
#include <vector>

#include "unweave/framework/krylov/krylov_options.hpp"
#include "unweave/framework/options/registry.hpp"
#include "unweave/framework/strategy/decoupling.hpp"
#include "unweave/framework/strategy/inner_solver.hpp"
#include "unweave/framework/strategy/partition.hpp"
#include "unweave/framework/strategy/pivot_replacement.hpp"
#include "unweave/framework/strategy/schur_update.hpp"

namespace unweave {

/// Which factors of inv(A) = F inv(S) G are applied.
enum class Shape {
  full,      ///< F inv(S) G
  upper,     ///< F inv(S)
  lower,     ///< inv(S) G
  diagonal,  ///< inv(S)
};

/// How explicit factors are computed.
enum class Route {
  step_by_step,  ///< From each reduced pivot in turn.
  all_at_once,   ///< For each stage, from the system's own blocks over all the stages before it.
};

/// What becomes of the term that a stage adds to a later block.
enum class Fill {
  formed,       ///< The stage's Schur update is added to the block.
  matrix_free,  ///< Applied through the stage's inner solver; formed only for who reads entries.
  dropped,
};

/// The fill of one block, whose stages are named by one of their fields.
struct FillRule {
  std::string row;
  std::string column;
  Fill as = Fill::formed;

  void declare(OptionList& list);
};

/// One level of cutting a stage into parts. Each part is then eliminated like a stage of its own.
struct Split {
  PartitionPtr partition;
  DecouplingPtr decoupling;  ///< Between the parts. Null for implicit.
  SchurUpdatePtr schur;      ///< Between the parts. Null for none.

  /// What becomes of the terms that a part adds to the couplings of a later part. Formed, they grow
  /// wider with each elimination.
  Fill fill = Fill::formed;

  void declare(OptionList& list);
};

/// The elimination of one field, or of several merged into one.
struct Stage {
  std::vector<std::string> fields;
  PivotReplacementPtr pivot;  ///< Null for the reduced diagonal block.
  InnerSolverPtr inner;
  DecouplingPtr decoupling;    ///< Null for implicit, through the inner solver.
  SchurUpdatePtr schur;        ///< Null for none.
  std::vector<FillRule> fill;  ///< A block without a rule is formed.
  std::vector<Split> splits;   ///< Each level cuts the parts of the level before it.
  std::optional<Shape> shape;  ///< For this stage's factors, in place of the recipe's.

  void declare(OptionList& list);
};

/// How a further reduction M2 joins the preconditioner M1 that comes before it.
enum class Join {
  /// x = inv(M2) D inv(M1) r. Each reduction leaves the fields that it does not name as they are,
  /// and D is the diagonal block on the fields that both name.
  product,
  /// x = inv(M1) r, then x += inv(M2) (r - A x). Each reduction returns zero for the fields that it
  /// does not name.
  correction,
};

/// A further reduction of a recipe.
struct Sequel {
  Join join = Join::correction;
  PivotReplacementPtr between;  ///< Replaces D in a product.
  Shape shape = Shape::full;
  Route route = Route::step_by_step;
  std::vector<Stage> stages;

  void declare(OptionList& list);
};

/// What to do with a system: the stages in their order of elimination, and the Krylov method.
/// It is a value and holds no matrix.
struct Recipe {
  Shape shape = Shape::full;
  Route route = Route::step_by_step;
  std::vector<Stage> stages;
  std::vector<Sequel> then;
  KrylovOptions krylov;

  /// Whether the stages work on an equivalent system, if this one is awkwardly written: with its
  /// equations matched to its unknowns, its constraint rows eliminated and any scaling undone.
  bool preprocess = false;

  void declare(OptionList& list);
};

/// Its stages in words, such as "amg on u with local-solves, ilu on p".
std::string name_of(const Recipe& recipe);

/// The recipe as plain data, with every option spelt out. Throws a RecipeError for a bad option.
Setting to_setting(const Recipe& recipe);

/// The way back. An unknown key or type is a RecipeError that lists the valid ones.
Recipe recipe_from_setting(const Setting& setting, const Registry& registry);

}  // namespace unweave
