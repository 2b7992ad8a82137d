// Incomplete factorisations, threaded in set-up and in application. A small pivot is factorised in
// its own order; a large one as subdomains followed by their separators, so no coupling is lost.
// After a breakdown `ic` and `ilut` shift the diagonal and leave a note; `ilu` throws a PivotError.
#pragma once

#include <string_view>

#include "unweave/framework/strategy/inner_solver.hpp"

namespace unweave {

/// The options of `ic`.
struct IcOptions {
  static constexpr std::string_view type = "ic";
  int fill = 0;
  double drop_tolerance = 0;

  void declare(OptionList& list) {
    list.integer(
        "fill", fill, {0},
        "Entries kept in each row of the upper factor, beyond as many as the pivot has there.");
    list.real("drop_tolerance", drop_tolerance, {0, 1},
              "Drops smaller entries of the factor, with the pivot scaled to a unit diagonal.");
  }
};

/// Incomplete Cholesky, for a symmetric positive definite pivot. By default it is IC(0).
InnerSolverPtr ic(IcOptions options = {});

/// The options of `ilu`.
struct IluOptions {
  static constexpr std::string_view type = "ilu";
  int block = 0;

  void declare(OptionList& list) {
    list.integer("block", block, {0, 128},
                 "Consecutive rows that are one dense block; 0 for those of a node.");
  }
};

/// ILU(0) on the pattern of the pivot's blocks, with pivoting inside the diagonal ones.
InnerSolverPtr ilu(IluOptions options = {});

/// The options of `ilut`.
struct IlutOptions {
  static constexpr std::string_view type = "ilut";
  int fill = 10;
  double drop_tolerance = 1e-3;

  void declare(OptionList& list) {
    list.integer("fill", fill, {0},
                 "Entries kept in each row of L, and of U, beyond as many as the pivot has there.");
    list.real("drop_tolerance", drop_tolerance, {0, 1},
              "Drops smaller entries, with the pivot equilibrated.");
  }
};

/// Incomplete LU that keeps the largest entries of each row.
InnerSolverPtr ilut(IlutOptions options = {});

}  // namespace unweave
