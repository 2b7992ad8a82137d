/* Takes the steps that agree.cpp wrote, and must get its iterations and its solutions. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unweave/unweave.h>

static void* take(FILE* file, int64_t count, size_t size) {
  void* items = calloc(count, size);
  if (file == NULL || items == NULL || (int64_t)fread(items, size, count, file) != count) exit(2);
  return items;
}

static int agrees_on_next_step(FILE* file, unweave_solver* solver) {
  const int64_t* counts = take(file, 5, 8);
  const int64_t rows = counts[0], entries = counts[1], is_update = counts[4];
  char names[] = "a,b,c,d";
  names[2 * counts[3] - 1] = '\0';
  unweave_csr a = {.rows = rows, .cols = rows, .capacity = entries};
  a.offsets = take(file, rows + 1, a.offset_size = 8);
  a.columns = take(file, entries, a.column_size = 4);
  const int32_t* labels = take(file, rows, 4);
  a.values = take(file, entries, 8);
  const double* b = take(file, rows, 8);
  const double* expected = take(file, rows, 8);
  double* x = calloc(rows, sizeof *x);

  unweave_report report;
  if ((!is_update && unweave_set_fields(solver, names, rows, labels, 0)) ||
      (is_update ? unweave_update : unweave_setup)(solver, &a) ||
      unweave_solve(solver, rows, b, x) || unweave_get_report(solver, &report)) {
    puts(unweave_message(solver));
    return 0;
  }
  printf("C: %d iterations\n", report.iterations);
  return report.iterations == counts[2] && memcmp(x, expected, rows * sizeof *x) == 0;
}

int main(void) {
  FILE* file = fopen("solved.bin", "rb");
  unweave_solver* solver = NULL;
  if (unweave_create(&solver) || unweave_set_option(solver, "allow_direct", "false")) return 1;
  for (int step = 0; step < 6; ++step) {
    if (!agrees_on_next_step(file, solver)) return 1;
  }
  return unweave_destroy(&solver);
}
