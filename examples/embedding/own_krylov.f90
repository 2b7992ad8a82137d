! unweave as the preconditioner of a Fortran code's own Krylov method, here the generalised
! conjugate residuals. The problem is mixed diffusion on a line: a flux q at the nodes, and a
! potential p between them.
program own_krylov
  use, intrinsic :: iso_fortran_env, only: error_unit, real64
  use unweave
  implicit none

  integer, parameter :: cells = 200, rows = 2*cells + 1, most = 40
  character, parameter :: nl = new_line("")
  character(*), parameter :: recipe = "format = 1"//nl// &
    "stage = [{ fields = 'q', inner = 'ic', schur = 'lumped' }, { fields = 'p', inner = 'amg' }]"

  integer, target :: offsets(rows + 1), columns(5*rows)
  real(real64), target :: values(5*rows)
  real(real64) :: b(rows), x(rows), r(rows), length
  real(real64), allocatable :: directions(:, :), images(:, :)
  type(unweave_solver) :: solver
  integer :: row, k, j

  ! The odd rows are fluxes and the even ones potentials.
  offsets(1) = 1
  do row = 1, rows
    offsets(row + 1) = offsets(row)
    call add(row - 1, merge(-1, 1, mod(row, 2) == 1))
    call add(row + 1, merge(1, -1, mod(row, 2) == 1))
    if (mod(row, 2) == 0) cycle
    call add(row, 4)
    call add(row - 2, 1)
    call add(row + 2, 1)
  end do
  b = [(1 - mod(row, 2), row=1, rows)]

  call check(unweave_create(solver))
  call check(unweave_set_fields(solver, "q,p", [(2 - mod(row, 2), row=1, rows)]))
  call check(unweave_set_recipe_toml(solver, recipe))
  call check(unweave_setup(solver, unweave_csr(offsets, columns, values)))

  allocate (directions(rows, most), images(rows, most))
  x = 0
  r = b
  do k = 1, most
    call check(unweave_apply(solver, r, directions(:, k)))
    images(:, k) = times(directions(:, k))
    do j = 1, k - 1
      length = dot_product(images(:, j), images(:, k))
      images(:, k) = images(:, k) - length*images(:, j)
      directions(:, k) = directions(:, k) - length*directions(:, j)
    end do
    length = norm2(images(:, k))
    images(:, k) = images(:, k)/length
    directions(:, k) = directions(:, k)/length
    x = x + dot_product(images(:, k), r)*directions(:, k)
    r = b - times(x)
    if (norm2(r) <= 1e-8_real64*norm2(b)) exit
  end do
  call check(unweave_destroy(solver))

  if (k > most) error stop "not converged"
  print "(i0, a, es8.1)", k, " iterations, residual", norm2(r)/norm2(b)

contains

  subroutine add(column, weight)
    integer, intent(in) :: column, weight
    if (column < 1 .or. column > rows) return
    columns(offsets(row + 1)) = column
    values(offsets(row + 1)) = weight
    offsets(row + 1) = offsets(row + 1) + 1
  end subroutine

  function times(vector) result(image)
    real(real64), intent(in) :: vector(rows)
    real(real64) :: image(rows)
    integer :: i
    do i = 1, rows
      associate (first => offsets(i), last => offsets(i + 1) - 1)
        image(i) = dot_product(values(first:last), vector(columns(first:last)))
      end associate
    end do
  end function

  subroutine check(status)
    integer, intent(in) :: status
    if (status == unweave_ok) return
    write (error_unit, "(a)") unweave_message(solver)
    error stop
  end subroutine

end program
