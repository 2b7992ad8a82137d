! Separate blocks, the transpose and several columns, in a host that traps floating-point exceptions.
program blocks
  use, intrinsic :: iso_fortran_env, only: int32, real64
  use unweave
  implicit none

  ! [4 1 -2; 2 5 -4; 1 2 0], whose last column is -2 times its last row.
  integer(int32), target :: a_offsets(3) = [1, 3, 5], a_columns(4) = [1, 2, 1, 2]
  integer(int32), target :: b_offsets(2) = [1, 3], b_columns(2) = [1, 2]
  real(real64), target :: a_values(4) = [4, 1, 2, 5], b_values(2) = [1, 2]
  real(real64) :: whole(3, 3) = reshape([4, 2, 1, 1, 5, 2, -2, -4, 0], [3, 3])
  real(real64) :: loads(3, 2) = reshape([1, 2, 3, 0, 0, 0], [3, 2]), x(3, 2) = 0
  type(unweave_solver) :: solver

  call check(unweave_create(solver))
  call check(unweave_set_fields(solver, "v,c", [1, 1, 2]))
  call check(unweave_set_block(solver, "v", "v", unweave_csr(a_offsets, a_columns, a_values)))
  call check(unweave_set_block(solver, "c", "v", unweave_csr(b_offsets, b_columns, b_values, 2)))
  call check(unweave_set_block(solver, "c", "c"))
  call check(unweave_set_transposed_block(solver, "v", "c", -2.0_real64))
  call check(unweave_setup_blocks(solver))
  call check(unweave_solve_columns(solver, loads, x))
  if (maxval(abs(matmul(whole, x) - loads)) > 1e-7_real64) error stop "columns"
  if (unweave_solve_columns(solver, loads, x(:, :1)) /= unweave_input_error) error stop "shapes"

  call check(unweave_update_blocks(solver))
  call check(unweave_apply_transposed(solver, loads(:, 1), x(:, 1)))
  call check(unweave_solve_transposed(solver, loads(:, 1), x(:, 1)))
  if (maxval(abs(matmul(x(:, 1), whole) - loads(:, 1))) > 1e-7_real64) error stop "transpose"
  call check(unweave_destroy(solver))

contains

  subroutine check(status)
    integer, intent(in) :: status
    if (status == unweave_ok) return
    print "(a)", unweave_message(solver)
    error stop
  end subroutine
end program
