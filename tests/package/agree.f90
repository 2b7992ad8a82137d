! Solves the system that agree.cpp wrote, and must get its iterations and its solution.
program agree
  use, intrinsic :: iso_fortran_env, only: int32, int64, real64
  use unweave
  implicit none

  integer(int64) :: rows, entries, iterations
  integer(int64), allocatable, target :: offsets(:)
  integer(int32), allocatable, target :: columns(:), labels(:)
  real(real64), allocatable, target :: values(:), b(:), expected(:), x(:)
  type(unweave_solver) :: solver
  type(unweave_report) :: report
  integer :: file, status

  open (newunit=file, file="solved.bin", access="stream", status="old")
  read (file) rows, entries, iterations
  allocate (offsets(rows + 1), columns(entries), labels(rows), values(entries))
  allocate (b(rows), expected(rows), x(rows))
  read (file) offsets, columns, labels, values, b, expected
  offsets = offsets + 1
  columns = columns + 1
  x = 0

  status = unweave_create(solver)
  if (status == 0) status = unweave_set_fields(solver, "u,q,p", labels + 1)
  if (status == 0) status = unweave_setup(solver, unweave_csr(offsets, columns, values))
  if (status == 0) status = unweave_solve(solver, b, x)
  if (status == 0) status = unweave_get_report(solver, report)
  print "(a, i0, 2a)", "Fortran: ", report%iterations, " iterations ", unweave_message(solver)
  if (status /= 0 .or. report%iterations /= iterations .or. any(x /= expected)) error stop
  status = unweave_destroy(solver)
end program
