/* Newton's method in C, with a Jacobian whose values change in place. On the unit square,
 *
 *   -laplace(u) + 50 u v = 100,    -laplace(v) + v^3 - 10 u = 0,    u = v = 0 on the boundary.
 *
 * The unknowns are interleaved, node by node. */

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unweave/unweave.h>

enum { side = 40, rows = 2 * side * side, capacity = 7 * rows };

static int32_t offsets[rows + 1], columns[capacity], field_of_row[rows];
static double values[capacity], state[rows], residual[rows], step[rows];

static void add(int row, int column, double value) {
  columns[offsets[row + 1]] = column;
  values[offsets[row + 1]++] = value;
}

/* The columns need no order and may repeat, so each term simply adds its own entries. */
static void assemble_row(int row) {
  const int node = row / 2, i = node % side, j = node / side;
  const int is_inside[4] = {i > 0, i<side - 1, j> 0, j < side - 1};
  const int neighbour[4] = {row - 2, row + 2, row - 2 * side, row + 2 * side};
  const double weight = (side + 1) * (side + 1), u = state[2 * node], v = state[2 * node + 1];

  offsets[row + 1] = offsets[row];
  add(row, row, 4 * weight);
  residual[row] = 4 * weight * state[row];
  for (int k = 0; k < 4; ++k) {
    if (!is_inside[k]) continue;
    add(row, neighbour[k], -weight);
    residual[row] -= weight * state[neighbour[k]];
  }
  const int is_u = row % 2 == 0;
  add(row, 2 * node, is_u ? 50 * v : -10);
  add(row, 2 * node + 1, is_u ? 50 * u : 3 * v * v);
  residual[row] += is_u ? 50 * u * v - 100 : v * v * v - 10 * u;
}

/* Returns the norm of the residual. */
static double assemble(void) {
  double squares = 0;
  for (int row = 0; row < rows; ++row) {
    assemble_row(row);
    squares += residual[row] * residual[row];
  }
  return sqrt(squares);
}

static void check(const unweave_solver* solver, unweave_status status) {
  if (status == UNWEAVE_OK) return;
  fprintf(stderr, "%s\n", unweave_message(solver));
  exit(EXIT_FAILURE);
}

int main(void) {
  const unweave_csr jacobian = {.rows = rows,
                                .cols = rows,
                                .capacity = capacity,
                                .base = 0,
                                .offset_size = sizeof *offsets,
                                .column_size = sizeof *columns,
                                .offsets = offsets,
                                .columns = columns,
                                .values = values};
  for (int row = 0; row < rows; ++row) field_of_row[row] = row % 2;

  unweave_solver* solver = NULL;
  if (unweave_create(&solver) != UNWEAVE_OK) return EXIT_FAILURE;
  check(solver, unweave_set_fields(solver, "u,v", rows, field_of_row, 0));

  const double first = assemble();
  double ratio = 1;
  for (int newton = 0; newton < 12 && ratio > 1e-10; ++newton) {
    check(solver,
          newton == 0 ? unweave_setup(solver, &jacobian) : unweave_update(solver, &jacobian));
    /* An early step need not be accurate. */
    check(solver, unweave_set_tolerance(solver, fmin(1e-2, ratio)));
    for (int row = 0; row < rows; ++row) step[row] = 0;
    check(solver, unweave_solve(solver, rows, residual, step));
    for (int row = 0; row < rows; ++row) state[row] -= step[row];

    unweave_report report;
    check(solver, unweave_get_report(solver, &report));
    ratio = assemble() / first;
    printf("step %d: %d iterations, nonlinear residual %.1e\n", newton, report.iterations, ratio);
  }
  unweave_destroy(&solver);
  return ratio <= 1e-10 ? EXIT_SUCCESS : EXIT_FAILURE;
}
