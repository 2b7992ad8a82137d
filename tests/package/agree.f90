! Takes the steps that agree.cpp wrote, and must get its iterations and its solutions.
program agree
  use, intrinsic :: iso_fortran_env, only: int32, int64, real64
  use unweave
  implicit none

  type(unweave_solver) :: solver
  integer :: file, step

  open (newunit=file, file="solved.bin", access="stream", status="old")
  if (unweave_create(solver) /= 0) error stop
  if (unweave_set_option(solver, "allow_direct", "false") /= 0) error stop
  do step = 1, 6
    call take_next_step()
  end do
  if (unweave_destroy(solver) /= 0) error stop

contains

  subroutine take_next_step()
    character(*), parameter :: names = "a,b,c,d"
    integer(int64) :: rows, entries, iterations, fields, is_update
    integer(int64), allocatable, target :: offsets(:)
    integer(int32), allocatable, target :: columns(:), labels(:)
    real(real64), allocatable, target :: values(:), b(:), expected(:), x(:)
    type(unweave_report) :: report
    integer :: status

    read (file) rows, entries, iterations, fields, is_update
    allocate (offsets(rows + 1), columns(entries), labels(rows), values(entries))
    allocate (b(rows), expected(rows), x(rows))
    read (file) offsets, columns, labels, values, b, expected
    offsets = offsets + 1
    columns = columns + 1
    x = 0

    if (is_update == 1) then
      status = unweave_update(solver, unweave_csr(offsets, columns, values))
    else
      status = unweave_set_fields(solver, names(:2 * fields - 1), labels + 1)
      if (status == 0) status = unweave_setup(solver, unweave_csr(offsets, columns, values))
    end if
    if (status == 0) status = unweave_solve(solver, b, x)
    if (status == 0) status = unweave_get_report(solver, report)
    print "(a, i0, 2a)", "Fortran: ", report%iterations, " iterations ", unweave_message(solver)
    if (status /= 0 .or. report%iterations /= iterations .or. any(x /= expected)) error stop
  end subroutine
end program
