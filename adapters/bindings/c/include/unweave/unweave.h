/* The C interface of unweave, for C99 and later.
 *
 *   create -> set_fields -> [describe, choose a recipe] -> setup -> solve or apply -> destroy
 *                                                                      ^      |
 *                                                                      +-update
 *
 * Every array and string that goes in stays the caller's, and is not used after the call returns.
 * Every string that comes out stays the solver's, and lasts until the next call on that solver.
 * A call that returns an error leaves the solver as it was. Separate solvers may be used on
 * separate threads at once. Nothing is printed, and no exception escapes. */
#ifndef UNWEAVE_UNWEAVE_H
#define UNWEAVE_UNWEAVE_H

/* NOLINTBEGIN(modernize-use-using,readability-identifier-naming) */
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* A system, its recipe and its set-up. It serves one caller at a time. */
typedef struct unweave_solver unweave_solver;

/* What a call returns. After an error, unweave_message has the cause. */
typedef enum unweave_status {
  UNWEAVE_OK = 0,
  UNWEAVE_NOT_CONVERGED = 1,  /* No error: x is the best iterate, and there is a report. */
  UNWEAVE_INPUT_ERROR = 2,    /* A null pointer, or a bad size, index, value or option. */
  UNWEAVE_RECIPE_ERROR = 3,   /* A recipe that is malformed, or does not fit the system. */
  UNWEAVE_PIVOT_ERROR = 4,    /* A pivot that is singular, or does not suit its solver. */
  UNWEAVE_LIMIT_ERROR = 5,    /* Too large, or out of memory. */
  UNWEAVE_SEQUENCE_ERROR = 6, /* Another call must come first. */
  UNWEAVE_BUSY_ERROR = 7,     /* The solver is inside another call. */
  UNWEAVE_INTERNAL_ERROR = 8
} unweave_status;

/* A view of compressed sparse rows. Within a row the columns may come in any order, and repeated
 * ones are summed. A symmetric matrix needs both triangles. */
typedef struct unweave_csr {
  int64_t rows;
  int64_t cols;
  int64_t capacity;    /* The length of columns and of values: at least what the offsets use. */
  int base;            /* What offsets and columns count from: 0 or 1. */
  int offset_size;     /* sizeof *offsets: 4 or 8. */
  int column_size;     /* sizeof *columns: 4 or 8. */
  const void* offsets; /* rows + 1 of them. */
  const void* columns;
  const double* values;
} unweave_csr;

/* The summary of a solve. */
typedef struct unweave_report {
  int converged;
  int iterations;
  double residual;      /* Recomputed, and relative to the right-hand side. */
  double setup_seconds; /* Of the latest set-up or update. */
  double solve_seconds;
  double density;  /* The preconditioner's entries over the system's. */
  char reason[32]; /* "converged", "max-iterations", "stagnation", ... */
} unweave_report;

/* Called after each iteration, on the calling thread. Any result but 0 ends the solve. */
typedef int (*unweave_monitor)(int iteration, double residual, void* context);

/* Such as "1.2.3". */
const char* unweave_version(void);

/* Makes a solver with no fields, and sets *solver to it. */
unweave_status unweave_create(unweave_solver** solver);

/* Sets *solver to null, which it may be already. */
unweave_status unweave_destroy(unweave_solver** solver);

/* What went wrong in the latest call on this solver, or "". It is never null. */
const char* unweave_message(const unweave_solver* solver);

/* The fields, as in "u,q,p", and for each row the position of its field in that list, counted from
 * base. The fields may be interleaved in any way, and one may have no rows. It discards the
 * descriptions, the blocks and the set-up. */
unweave_status unweave_set_fields(unweave_solver* solver, const char* names, int64_t rows,
                                  const int32_t* field_of_row, int base);

/* For a matrix whose equations are in another order than its unknowns: the field of each equation,
 * numbered likewise. A field has as many equations as unknowns. It holds from the next set-up or
 * update, and b is then in the order of the equations. */
unweave_status unweave_set_equations(unweave_solver* solver, int64_t rows,
                                     const int32_t* field_of_equation, int base);

/* What is known beyond the matrix, for the next set-up or update. All of it is optional, and is
 * given for a field's own rows in their ascending order. */

/* The unknowns per node, stored xyzxyz. */
unweave_status unweave_set_components(unweave_solver* solver, const char* field, int components);

/* `dimension` values for each node, one node after the other; `length` counts them all. */
unweave_status unweave_set_coordinates(unweave_solver* solver, const char* field, int dimension,
                                       int64_t length, const double* coordinates);

/* For a field on edges or faces: the discrete gradient, edges by vertices; on faces in three
 * dimensions the discrete curl, faces by edges, and otherwise null; and the coordinates of one
 * vertex after the other, all of which `length` counts. */
unweave_status unweave_set_derivatives(unweave_solver* solver, const char* field,
                                       const unweave_csr* gradient, const unweave_csr* curl,
                                       int64_t length, const double* vertices);

/* A vector that the field's diagonal block nearly annihilates, for multigrid. */
unweave_status unweave_add_near_null_vector(unweave_solver* solver, const char* field,
                                            int64_t length, const double* vector);

/* A vector that, with zeros in the other fields, the whole system annihilates. */
unweave_status unweave_add_null_vector(unweave_solver* solver, const char* field, int64_t length,
                                       const double* vector);

/* A matrix of the shape of block (row, column), which a recipe may use by this name. */
unweave_status unweave_attach(unweave_solver* solver, const char* name, const char* row,
                              const char* column, const unweave_csr* matrix);

/* The recipe, which is "auto" at first. Each of these four discards the set-up, and the first two
 * also discard any order and edits. Whether a recipe fits shows in unweave_setup. */
unweave_status unweave_set_recipe(unweave_solver* solver, const char* name);
/* The text of a recipe file. */
unweave_status unweave_set_recipe_toml(unweave_solver* solver, const char* text);
unweave_status unweave_set_order(unweave_solver* solver, const char* names);  /* "q,u,p" */
unweave_status unweave_edit_recipe(unweave_solver* solver, const char* edit); /* "p.inner=ic" */

/* Options, which may be changed at any time and keep the set-up: ("max_iterations", "200"). */
unweave_status unweave_set_option(unweave_solver* solver, const char* key, const char* value);
/* The option "tolerance", as a number. */
unweave_status unweave_set_tolerance(unweave_solver* solver, double tolerance);

/* Null for none. This is the one pointer that is kept: context must last as long as the monitor. */
unweave_status unweave_set_monitor(unweave_solver* solver, unweave_monitor monitor, void* context);

/* For a system that is kept as separate blocks. Block (row, column) becomes scale times the matrix,
 * or absent if that is null. A block stays until it, or the fields, are set again. */
unweave_status unweave_set_block(unweave_solver* solver, const char* row, const char* column,
                                 double scale, const unweave_csr* matrix);
/* The same with the transpose of block (column, row) as it is now, whose entries the two share. */
unweave_status unweave_set_transposed_block(unweave_solver* solver, const char* row,
                                            const char* column, double scale);

/* unweave_setup, with those blocks for the matrix. */
unweave_status unweave_setup_blocks(unweave_solver* solver);
/* unweave_update likewise. */
unweave_status unweave_update_blocks(unweave_solver* solver);

/* Chooses the recipe for this matrix, and builds the preconditioner. */
unweave_status unweave_setup(unweave_solver* solver, const unweave_csr* matrix);

/* Moves to new values, or a new pattern, which a named recipe follows. It rebuilds only what
 * depends on the blocks that have changed. */
unweave_status unweave_update(unweave_solver* solver, const unweave_csr* matrix);

/* z = inv(M) r, for a Krylov method of the caller's. The two may be one array. */
unweave_status unweave_apply(unweave_solver* solver, int64_t rows, const double* r, double* z);

/* Solves A x = b from the guess in x, which must be finite. */
unweave_status unweave_solve(unweave_solver* solver, int64_t rows, const double* b, double* x);

/* z = inv(M') r, from the same set-up. */
unweave_status unweave_apply_transposed(unweave_solver* solver, int64_t rows, const double* r,
                                        double* z);
/* Solves A' x = b, from the same set-up. */
unweave_status unweave_solve_transposed(unweave_solver* solver, int64_t rows, const double* b,
                                        double* x);

/* Solves for several right-hand sides, stored one column after the other. The report is that of the
 * worst, and the JSON has those of all. */
unweave_status unweave_solve_columns(unweave_solver* solver, int64_t rows, int64_t columns,
                                     const double* b, double* x);

/* The summary of the latest solve. */
unweave_status unweave_get_report(unweave_solver* solver, unweave_report* report);
/* One field's part of its residual. */
unweave_status unweave_get_field_residual(unweave_solver* solver, const char* field,
                                          double* residual);
/* The estimate of one field's relative error. For a field that cannot be told from zero it is
 * relative to the whole solution, and the JSON report has "error_is_relative": false. */
unweave_status unweave_get_estimated_error(unweave_solver* solver, const char* field,
                                           double* error);
/* All of the report, with the keys of the command line. */
unweave_status unweave_get_report_json(unweave_solver* solver, const char** text);

/* The recipe in use, with every option spelt out. */
unweave_status unweave_get_recipe_toml(unweave_solver* solver, const char** text);

#ifdef __cplusplus
}
#endif

/* NOLINTEND(modernize-use-using,readability-identifier-naming) */
#endif
