/* Solves the system that agree.cpp wrote, and must get its iterations and its solution. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unweave/unweave.h>

static void* take(FILE* file, int64_t count, size_t size) {
  void* items = calloc(count, size);
  if (file == NULL || items == NULL || (int64_t)fread(items, size, count, file) != count) exit(2);
  return items;
}

int main(void) {
  FILE* file = fopen("solved.bin", "rb");
  const int64_t* counts = take(file, 3, 8);
  const int64_t rows = counts[0], entries = counts[1];
  unweave_csr a = {.rows = rows, .cols = rows, .capacity = entries};
  a.offsets = take(file, rows + 1, a.offset_size = 8);
  a.columns = take(file, entries, a.column_size = 4);
  const int32_t* labels = take(file, rows, 4);
  a.values = take(file, entries, 8);
  const double* b = take(file, rows, 8);
  const double* expected = take(file, rows, 8);
  double* x = calloc(rows, sizeof *x);

  unweave_solver* solver = NULL;
  unweave_report report;
  if (unweave_create(&solver) || unweave_set_fields(solver, "u,q,p", rows, labels, 0) ||
      unweave_setup(solver, &a) || unweave_solve(solver, rows, b, x) ||
      unweave_get_report(solver, &report)) {
    puts(unweave_message(solver));
    return 1;
  }
  unweave_destroy(&solver);
  printf("C: %d iterations\n", report.iterations);
  return report.iterations == counts[2] && memcmp(x, expected, rows * sizeof *x) == 0 ? 0 : 1;
}
