! Calls every function of the module on [2 1; 1 3], rightly and wrongly.
module counting
  use, intrinsic :: iso_c_binding
  implicit none
contains
  integer(c_int) function count_calls(iteration, residual, context) bind(c)
    integer(c_int), value :: iteration
    real(c_double), value :: residual
    type(c_ptr), value :: context
    integer, pointer :: latest
    call c_f_pointer(context, latest)
    if (residual >= 0) latest = iteration
    count_calls = 0
  end function
end module

program misuse
  use, intrinsic :: iso_c_binding
  use counting
  use unweave
  implicit none

  integer(c_int64_t), target :: offsets(3) = [1, 3, 5], columns(4) = [2, 1, 1, 2]
  integer(c_int32_t), target :: from_zero(2) = [0, 1]
  real(c_double), target :: values(4) = [1, 2, 1, 3]
  real(c_double) :: b(2) = [3, 4], x(4) = 0, residual
  integer, target :: latest = 0
  character(16) :: padded = "exact"
  character(:), allocatable :: text
  type(unweave_solver) :: solver
  type(unweave_csr) :: matrix
  type(unweave_report) :: report

  matrix = unweave_csr(offsets, columns, values)
  call expect(unweave_setup(solver, matrix), unweave_input_error, "the solver is null")
  call expect(unweave_create(solver))
  call expect(unweave_solve(solver, b, x(:2)), unweave_sequence_error, "call unweave_setup")
  call expect(unweave_get_report_json(solver, text), unweave_sequence_error, "no report")
  call expect(unweave_set_fields(solver, "a,b", [0, 1]), unweave_input_error, "row 1 has the field 0")
  call expect(unweave_set_fields(solver, "a,b", [1, 2]))
  call expect(unweave_set_equations(solver, [1, 1]), unweave_input_error, "1 unknowns and 2 equations")
  call expect(unweave_set_components(solver, "a", 2), unweave_input_error, "its 2 components")
  call expect(unweave_set_derivatives(solver, "a", matrix, reshape(x, [2, 2])), &
              unweave_input_error, "expected 1 x 2")
  call expect(unweave_set_derivatives(solver, "a", matrix, reshape(x, [2, 2]), curl=matrix), &
              unweave_input_error, "expected 1 x 2")
  call expect(unweave_set_coordinates(solver, "a", reshape(x(:3), [3, 1])))
  call expect(unweave_set_coordinates(solver, "a", reshape(x(:3), [1, 3])), unweave_input_error, &
              "is 3; expected 1")
  call expect(unweave_add_near_null_vector(solver, "a", b(:1)))
  call expect(unweave_add_null_vector(solver, "a", b), unweave_input_error, "is 2; expected 1")
  call expect(unweave_attach(solver, "m", "a", "b", unweave_csr(from_zero, from_zero, values, base=0)))
  call expect(unweave_set_recipe_toml(solver, "format = 9"), unweave_recipe_error, "format is 9")
  call expect(unweave_set_recipe(solver, padded))
  call expect(unweave_set_order(solver, "b,a"))
  call expect(unweave_edit_recipe(solver, "shape=upper"))
  call expect(unweave_set_option(solver, "threads", "1"))
  call expect(unweave_set_tolerance(solver, 2.0_c_double), unweave_input_error, "tolerance is 2")
  call expect(unweave_set_monitor(solver, count_calls, c_loc(latest)))
  call expect(unweave_setup(solver, unweave_csr(offsets, columns, values(:3))), &
              unweave_input_error, "the row offsets need 4")
  call expect(unweave_setup(solver, matrix))
  call expect(unweave_apply(solver, b, x), unweave_input_error, "has 4 entries")
  call expect(unweave_solve(solver, b(:1), x(:2)), unweave_input_error, "has 1 entries")

  values = 2*values
  call expect(unweave_update(solver, matrix))
  call expect(unweave_solve(solver, b, x(1::2)))
  if (any(abs(x - [0.5, 0.0, 0.5, 0.0]) > 1e-12)) error stop "the strided solution is wrong"
  call expect(unweave_get_report(solver, report))
  if (.not. report%converged .or. report%reason /= "converged") error stop "the report is wrong"
  if (report%iterations /= 2 .or. latest /= 2) error stop "the iterations are wrong"
  call expect(unweave_get_field_residual(solver, "b", residual))
  if (residual > report%residual) error stop "a part of the residual exceeds the whole"
  call expect(unweave_get_estimated_error(solver, "b", residual))
  if (residual > 1e-10) error stop "the estimated error is too large"
  call expect(unweave_get_recipe_toml(solver, text))
  if (index(text, 'shape = "upper"') == 0) error stop "the recipe is wrong"
  if (index(unweave_version(), ".") == 0) error stop "the version is wrong"
  call expect(unweave_set_monitor(solver))
  call expect(unweave_destroy(solver))
  call expect(unweave_update(solver, matrix), unweave_input_error, "the solver is null")

contains

  subroutine expect(status, failure, words)
    integer, intent(in) :: status
    integer, intent(in), optional :: failure
    character(*), intent(in), optional :: words
    if (.not. present(failure)) then
      if (status == unweave_ok) return
    else if (status == failure .and. index(unweave_message(solver), words) > 0) then
      return
    end if
    print "(a, i0, 2a)", "unexpected status ", status, ": ", unweave_message(solver)
    error stop
  end subroutine

end program
