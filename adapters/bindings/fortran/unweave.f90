!> The Fortran 2008 interface of unweave: the functions of unweave.h, which describes them, with
!> Fortran's own strings and arrays. Each returns a status, and indices count from 1.
module unweave
  use, intrinsic :: iso_c_binding
  implicit none
  private

  public :: unweave_solver, unweave_csr, unweave_report, unweave_monitor
  public :: unweave_version, unweave_create, unweave_destroy, unweave_message
  public :: unweave_set_fields, unweave_set_components, unweave_set_coordinates
  public :: unweave_set_equations, unweave_set_derivatives
  public :: unweave_add_near_null_vector, unweave_add_null_vector, unweave_attach
  public :: unweave_set_recipe, unweave_set_recipe_toml, unweave_set_order, unweave_edit_recipe
  public :: unweave_set_option, unweave_set_tolerance, unweave_set_monitor
  public :: unweave_setup, unweave_update, unweave_apply, unweave_solve
  public :: unweave_set_block, unweave_set_transposed_block
  public :: unweave_setup_blocks, unweave_update_blocks
  public :: unweave_apply_transposed, unweave_solve_transposed, unweave_solve_columns
  public :: unweave_get_report, unweave_get_field_residual, unweave_get_estimated_error
  public :: unweave_get_report_json, unweave_get_recipe_toml

  integer, parameter, public :: unweave_ok = 0, unweave_not_converged = 1, &
    unweave_input_error = 2, unweave_recipe_error = 3, unweave_pivot_error = 4, &
    unweave_limit_error = 5, unweave_sequence_error = 6, unweave_busy_error = 7, &
    unweave_internal_error = 8

  type :: unweave_solver
    private
    type(c_ptr) :: handle = c_null_ptr
    integer(c_int64_t) :: rows = 0
  end type

  type, bind(c) :: unweave_csr
    integer(c_int64_t) :: rows = 0, cols = 0, capacity = 0
    integer(c_int) :: base = 1, offset_size = 4, column_size = 4
    type(c_ptr) :: offsets = c_null_ptr, columns = c_null_ptr, values = c_null_ptr
  end type

  !> unweave_csr(offsets, columns, values [, cols] [, base]) views contiguous arrays that have the
  !> target attribute, so it follows changes made in place. It is square unless cols is given.
  interface unweave_csr
    module procedure view_32_32, view_64_32, view_64_64
  end interface

  type :: unweave_report
    logical :: converged = .false.
    integer :: iterations = 0
    real(c_double) :: residual = 0, setup_seconds = 0, solve_seconds = 0, density = 0
    character(32) :: reason = ""
  end type

  type, bind(c) :: c_report
    integer(c_int) :: converged, iterations
    real(c_double) :: residual, setup_seconds, solve_seconds, density
    character(kind=c_char) :: reason(32)
  end type

  abstract interface
    !> Any result but 0 ends the solve.
    integer(c_int) function unweave_monitor(iteration, residual, context) bind(c)
      import
      integer(c_int), value :: iteration
      real(c_double), value :: residual
      type(c_ptr), value :: context
    end function

    integer(c_int) function takes_address(handle) bind(c)
      import
      type(c_ptr), intent(inout) :: handle
    end function

    integer(c_int) function takes_handle(handle) bind(c)
      import
      type(c_ptr), value :: handle
    end function

    integer(c_int) function takes_text(handle, text) bind(c)
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: text(*)
    end function

    integer(c_int) function takes_matrix(handle, matrix) bind(c)
      import
      type(c_ptr), value :: handle
      type(unweave_csr), intent(in) :: matrix
    end function

    integer(c_int) function takes_vectors(handle, rows, given, sought) bind(c)
      import
      type(c_ptr), value :: handle
      integer(c_int64_t), value :: rows
      real(c_double), intent(in) :: given(*)
      real(c_double), intent(inout) :: sought(*)
    end function

    integer(c_int) function takes_field_vector(handle, field, length, vector) bind(c)
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: field(*)
      integer(c_int64_t), value :: length
      real(c_double), intent(in) :: vector(*)
    end function

    integer(c_int) function gives_field_value(handle, field, number) bind(c)
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: field(*)
      real(c_double), intent(out) :: number
    end function

    integer(c_int) function gives_text(handle, text) bind(c)
      import
      type(c_ptr), value :: handle
      type(c_ptr), intent(inout) :: text
    end function
  end interface

  procedure(takes_address), bind(c, name="unweave_create") :: c_create
  procedure(takes_address), bind(c, name="unweave_destroy") :: c_destroy
  procedure(takes_text), bind(c, name="unweave_set_recipe") :: c_set_recipe
  procedure(takes_text), bind(c, name="unweave_set_recipe_toml") :: c_set_recipe_toml
  procedure(takes_text), bind(c, name="unweave_set_order") :: c_set_order
  procedure(takes_text), bind(c, name="unweave_edit_recipe") :: c_edit_recipe
  procedure(takes_matrix), bind(c, name="unweave_setup") :: c_setup
  procedure(takes_matrix), bind(c, name="unweave_update") :: c_update
  procedure(takes_vectors), bind(c, name="unweave_apply") :: c_apply
  procedure(takes_vectors), bind(c, name="unweave_solve") :: c_solve
  procedure(takes_handle), bind(c, name="unweave_setup_blocks") :: c_setup_blocks
  procedure(takes_handle), bind(c, name="unweave_update_blocks") :: c_update_blocks
  procedure(takes_vectors), bind(c, name="unweave_apply_transposed") :: c_apply_transposed
  procedure(takes_vectors), bind(c, name="unweave_solve_transposed") :: c_solve_transposed
  procedure(takes_field_vector), bind(c, name="unweave_add_near_null_vector") :: &
    c_add_near_null_vector
  procedure(takes_field_vector), bind(c, name="unweave_add_null_vector") :: c_add_null_vector
  procedure(gives_field_value), bind(c, name="unweave_get_field_residual") :: c_get_field_residual
  procedure(gives_field_value), bind(c, name="unweave_get_estimated_error") :: c_get_estimated_error
  procedure(gives_text), bind(c, name="unweave_get_report_json") :: c_get_report_json
  procedure(gives_text), bind(c, name="unweave_get_recipe_toml") :: c_get_recipe_toml

contains

  function unweave_version() result(text)
    character(:), allocatable :: text
    interface
      type(c_ptr) function in_c() bind(c, name="unweave_version")
        import
      end function
    end interface
    call from_c(in_c(), text)
  end function

  integer function unweave_create(solver) result(status)
    type(unweave_solver), intent(out) :: solver
    status = c_create(solver%handle)
  end function

  integer function unweave_destroy(solver) result(status)
    type(unweave_solver), intent(inout) :: solver
    status = c_destroy(solver%handle)
  end function

  function unweave_message(solver) result(text)
    type(unweave_solver), intent(in) :: solver
    character(:), allocatable :: text
    interface
      type(c_ptr) function in_c(handle) bind(c, name="unweave_message")
        import
        type(c_ptr), value :: handle
      end function
    end interface
    call from_c(in_c(solver%handle), text)
  end function

  !> The fields count from 1.
  integer function unweave_set_fields(solver, names, field_of_row) result(status)
    type(unweave_solver), intent(inout) :: solver
    character(*), intent(in) :: names
    integer(c_int32_t), intent(in) :: field_of_row(:)
    interface
      integer(c_int) function in_c(handle, names, rows, labels, base) &
          bind(c, name="unweave_set_fields")
        import
        type(c_ptr), value :: handle
        character(kind=c_char), intent(in) :: names(*)
        integer(c_int64_t), value :: rows
        integer(c_int32_t), intent(in) :: labels(*)
        integer(c_int), value :: base
      end function
    end interface
    status = in_c(solver%handle, to_c(names), size(field_of_row, kind=c_int64_t), field_of_row, &
                  1_c_int)
    if (status == unweave_ok) solver%rows = size(field_of_row, kind=c_int64_t)
  end function

  integer function unweave_set_equations(solver, field_of_equation) result(status)
    type(unweave_solver), intent(in) :: solver
    integer(c_int32_t), intent(in) :: field_of_equation(:)
    interface
      integer(c_int) function in_c(handle, rows, labels, base) bind(c, name="unweave_set_equations")
        import
        type(c_ptr), value :: handle
        integer(c_int64_t), value :: rows
        integer(c_int32_t), intent(in) :: labels(*)
        integer(c_int), value :: base
      end function
    end interface
    status = in_c(solver%handle, size(field_of_equation, kind=c_int64_t), field_of_equation, &
                  1_c_int)
  end function

  integer function unweave_set_components(solver, field, components) result(status)
    type(unweave_solver), intent(in) :: solver
    character(*), intent(in) :: field
    integer(c_int), intent(in) :: components
    interface
      integer(c_int) function in_c(handle, field, components) bind(c, name="unweave_set_components")
        import
        type(c_ptr), value :: handle
        character(kind=c_char), intent(in) :: field(*)
        integer(c_int), value :: components
      end function
    end interface
    status = in_c(solver%handle, to_c(field), components)
  end function

  !> One column for each node.
  integer function unweave_set_coordinates(solver, field, coordinates) result(status)
    type(unweave_solver), intent(in) :: solver
    character(*), intent(in) :: field
    real(c_double), intent(in) :: coordinates(:, :)
    interface
      integer(c_int) function in_c(handle, field, dimension, length, values) &
          bind(c, name="unweave_set_coordinates")
        import
        type(c_ptr), value :: handle
        character(kind=c_char), intent(in) :: field(*)
        integer(c_int), value :: dimension
        integer(c_int64_t), value :: length
        real(c_double), intent(in) :: values(*)
      end function
    end interface
    status = in_c(solver%handle, to_c(field), size(coordinates, 1, kind=c_int), &
                  size(coordinates, kind=c_int64_t), coordinates)
  end function

  !> One column of vertices for each vertex.
  integer function unweave_set_derivatives(solver, field, gradient, vertices, curl) result(status)
    type(unweave_solver), intent(in) :: solver
    character(*), intent(in) :: field
    type(unweave_csr), intent(in) :: gradient
    real(c_double), intent(in) :: vertices(:, :)
    type(unweave_csr), intent(in), optional, target :: curl
    type(c_ptr) :: curl_or_null
    interface
      integer(c_int) function in_c(handle, field, gradient, curl, length, values) &
          bind(c, name="unweave_set_derivatives")
        import
        type(c_ptr), value :: handle, curl
        character(kind=c_char), intent(in) :: field(*)
        type(unweave_csr), intent(in) :: gradient
        integer(c_int64_t), value :: length
        real(c_double), intent(in) :: values(*)
      end function
    end interface
    curl_or_null = c_null_ptr
    if (present(curl)) curl_or_null = c_loc(curl)
    status = in_c(solver%handle, to_c(field), gradient, curl_or_null, &
                  size(vertices, kind=c_int64_t), vertices)
  end function

  integer function unweave_add_near_null_vector(solver, field, vector) result(status)
    type(unweave_solver), intent(in) :: solver
    character(*), intent(in) :: field
    real(c_double), intent(in) :: vector(:)
    status = c_add_near_null_vector(solver%handle, to_c(field), size(vector, kind=c_int64_t), vector)
  end function

  integer function unweave_add_null_vector(solver, field, vector) result(status)
    type(unweave_solver), intent(in) :: solver
    character(*), intent(in) :: field
    real(c_double), intent(in) :: vector(:)
    status = c_add_null_vector(solver%handle, to_c(field), size(vector, kind=c_int64_t), vector)
  end function

  integer function unweave_attach(solver, name, row, column, matrix) result(status)
    type(unweave_solver), intent(in) :: solver
    character(*), intent(in) :: name, row, column
    type(unweave_csr), intent(in) :: matrix
    interface
      integer(c_int) function in_c(handle, name, row, column, matrix) bind(c, name="unweave_attach")
        import
        type(c_ptr), value :: handle
        character(kind=c_char), intent(in) :: name(*), row(*), column(*)
        type(unweave_csr), intent(in) :: matrix
      end function
    end interface
    status = in_c(solver%handle, to_c(name), to_c(row), to_c(column), matrix)
  end function

  integer function unweave_set_recipe(solver, name) result(status)
    type(unweave_solver), intent(in) :: solver
    character(*), intent(in) :: name
    status = c_set_recipe(solver%handle, to_c(name))
  end function

  integer function unweave_set_recipe_toml(solver, text) result(status)
    type(unweave_solver), intent(in) :: solver
    character(*), intent(in) :: text
    status = c_set_recipe_toml(solver%handle, to_c(text))
  end function

  integer function unweave_set_order(solver, names) result(status)
    type(unweave_solver), intent(in) :: solver
    character(*), intent(in) :: names
    status = c_set_order(solver%handle, to_c(names))
  end function

  integer function unweave_edit_recipe(solver, edit) result(status)
    type(unweave_solver), intent(in) :: solver
    character(*), intent(in) :: edit
    status = c_edit_recipe(solver%handle, to_c(edit))
  end function

  integer function unweave_set_option(solver, key, value) result(status)
    type(unweave_solver), intent(in) :: solver
    character(*), intent(in) :: key, value
    interface
      integer(c_int) function in_c(handle, key, text) bind(c, name="unweave_set_option")
        import
        type(c_ptr), value :: handle
        character(kind=c_char), intent(in) :: key(*), text(*)
      end function
    end interface
    status = in_c(solver%handle, to_c(key), to_c(value))
  end function

  integer function unweave_set_tolerance(solver, tolerance) result(status)
    type(unweave_solver), intent(in) :: solver
    real(c_double), intent(in) :: tolerance
    interface
      integer(c_int) function in_c(handle, tolerance) bind(c, name="unweave_set_tolerance")
        import
        type(c_ptr), value :: handle
        real(c_double), value :: tolerance
      end function
    end interface
    status = in_c(solver%handle, tolerance)
  end function

  !> Without a monitor, it removes the one there is.
  integer function unweave_set_monitor(solver, monitor, context) result(status)
    type(unweave_solver), intent(in) :: solver
    procedure(unweave_monitor), optional :: monitor
    type(c_ptr), intent(in), optional :: context
    type(c_funptr) :: callback
    type(c_ptr) :: passed
    interface
      integer(c_int) function in_c(handle, monitor, context) bind(c, name="unweave_set_monitor")
        import
        type(c_ptr), value :: handle
        type(c_funptr), value :: monitor
        type(c_ptr), value :: context
      end function
    end interface
    callback = c_null_funptr
    passed = c_null_ptr
    if (present(monitor)) callback = c_funloc(monitor)
    if (present(context)) passed = context
    status = in_c(solver%handle, callback, passed)
  end function

  !> Without a matrix, the block becomes absent. The scale is 1 unless it is given.
  integer function unweave_set_block(solver, row, column, matrix, scale) result(status)
    type(unweave_solver), intent(in) :: solver
    character(*), intent(in) :: row, column
    type(unweave_csr), intent(in), optional, target :: matrix
    real(c_double), intent(in), optional :: scale
    type(c_ptr) :: matrix_or_null
    interface
      integer(c_int) function in_c(handle, row, column, scale, matrix) &
          bind(c, name="unweave_set_block")
        import
        type(c_ptr), value :: handle, matrix
        character(kind=c_char), intent(in) :: row(*), column(*)
        real(c_double), value :: scale
      end function
    end interface
    matrix_or_null = c_null_ptr
    if (present(matrix)) matrix_or_null = c_loc(matrix)
    status = in_c(solver%handle, to_c(row), to_c(column), or_one(scale), matrix_or_null)
  end function

  integer function unweave_set_transposed_block(solver, row, column, scale) result(status)
    type(unweave_solver), intent(in) :: solver
    character(*), intent(in) :: row, column
    real(c_double), intent(in), optional :: scale
    interface
      integer(c_int) function in_c(handle, row, column, scale) &
          bind(c, name="unweave_set_transposed_block")
        import
        type(c_ptr), value :: handle
        character(kind=c_char), intent(in) :: row(*), column(*)
        real(c_double), value :: scale
      end function
    end interface
    status = in_c(solver%handle, to_c(row), to_c(column), or_one(scale))
  end function

  integer function unweave_setup_blocks(solver) result(status)
    type(unweave_solver), intent(in) :: solver
    status = c_setup_blocks(solver%handle)
  end function

  integer function unweave_update_blocks(solver) result(status)
    type(unweave_solver), intent(in) :: solver
    status = c_update_blocks(solver%handle)
  end function

  integer function unweave_setup(solver, matrix) result(status)
    type(unweave_solver), intent(in) :: solver
    type(unweave_csr), intent(in) :: matrix
    status = c_setup(solver%handle, matrix)
  end function

  integer function unweave_update(solver, matrix) result(status)
    type(unweave_solver), intent(in) :: solver
    type(unweave_csr), intent(in) :: matrix
    status = c_update(solver%handle, matrix)
  end function

  integer function unweave_apply(solver, r, z) result(status)
    type(unweave_solver), intent(in) :: solver
    real(c_double), intent(in) :: r(:)
    real(c_double), intent(inout) :: z(:)
    status = c_apply(solver%handle, length_of(solver, r, z), r, z)
  end function

  integer function unweave_solve(solver, b, x) result(status)
    type(unweave_solver), intent(in) :: solver
    real(c_double), intent(in) :: b(:)
    real(c_double), intent(inout) :: x(:)
    status = c_solve(solver%handle, length_of(solver, b, x), b, x)
  end function

  integer function unweave_apply_transposed(solver, r, z) result(status)
    type(unweave_solver), intent(in) :: solver
    real(c_double), intent(in) :: r(:)
    real(c_double), intent(inout) :: z(:)
    status = c_apply_transposed(solver%handle, length_of(solver, r, z), r, z)
  end function

  integer function unweave_solve_transposed(solver, b, x) result(status)
    type(unweave_solver), intent(in) :: solver
    real(c_double), intent(in) :: b(:)
    real(c_double), intent(inout) :: x(:)
    status = c_solve_transposed(solver%handle, length_of(solver, b, x), b, x)
  end function

  integer function unweave_solve_columns(solver, b, x) result(status)
    type(unweave_solver), intent(in) :: solver
    real(c_double), intent(in) :: b(:, :)
    real(c_double), intent(inout) :: x(:, :)
    integer(c_int64_t) :: columns
    interface
      integer(c_int) function in_c(handle, rows, columns, b, x) &
          bind(c, name="unweave_solve_columns")
        import
        type(c_ptr), value :: handle
        integer(c_int64_t), value :: rows, columns
        real(c_double), intent(in) :: b(*)
        real(c_double), intent(inout) :: x(*)
      end function
    end interface
    ! Arrays of different shapes have no columns in common, which C refuses.
    columns = merge(size(b, 2, kind=c_int64_t), 0_c_int64_t, all(shape(b) == shape(x)))
    status = in_c(solver%handle, size(b, 1, kind=c_int64_t), columns, b, x)
  end function

  integer function unweave_get_report(solver, report) result(status)
    type(unweave_solver), intent(in) :: solver
    type(unweave_report), intent(out) :: report
    type(c_report) :: given
    interface
      integer(c_int) function in_c(handle, report) bind(c, name="unweave_get_report")
        import
        type(c_ptr), value :: handle
        type(c_report), intent(inout) :: report
      end function
    end interface
    status = in_c(solver%handle, given)
    if (status /= unweave_ok) return
    report = unweave_report(given%converged /= 0, given%iterations, given%residual, &
                            given%setup_seconds, given%solve_seconds, given%density)
    report%reason = transfer(merge(' ', given%reason, given%reason == c_null_char), report%reason)
  end function

  integer function unweave_get_field_residual(solver, field, residual) result(status)
    type(unweave_solver), intent(in) :: solver
    character(*), intent(in) :: field
    real(c_double), intent(out) :: residual
    status = c_get_field_residual(solver%handle, to_c(field), residual)
  end function

  integer function unweave_get_estimated_error(solver, field, error) result(status)
    type(unweave_solver), intent(in) :: solver
    character(*), intent(in) :: field
    real(c_double), intent(out) :: error
    status = c_get_estimated_error(solver%handle, to_c(field), error)
  end function

  integer function unweave_get_report_json(solver, text) result(status)
    type(unweave_solver), intent(in) :: solver
    character(:), allocatable, intent(out) :: text
    type(c_ptr) :: given
    given = c_null_ptr
    status = c_get_report_json(solver%handle, given)
    call from_c(given, text)
  end function

  integer function unweave_get_recipe_toml(solver, text) result(status)
    type(unweave_solver), intent(in) :: solver
    character(:), allocatable, intent(out) :: text
    type(c_ptr) :: given
    given = c_null_ptr
    status = c_get_recipe_toml(solver%handle, given)
    call from_c(given, text)
  end function

  type(unweave_csr) function view_32_32(offsets, columns, values, cols, base) result(matrix)
    integer(c_int32_t), pointer, contiguous, intent(in) :: offsets(:)
    integer(c_int32_t), pointer, contiguous, intent(in) :: columns(:)
    real(c_double), pointer, contiguous, intent(in) :: values(:)
    integer, intent(in), optional :: cols, base
    matrix = view(size(offsets, kind=c_int64_t), size(columns, kind=c_int64_t), values, cols, base)
    matrix%offset_size = 4
    matrix%column_size = 4
    if (matrix%rows >= 0) matrix%offsets = c_loc(offsets)
    if (matrix%capacity > 0) matrix%columns = c_loc(columns)
  end function

  type(unweave_csr) function view_64_32(offsets, columns, values, cols, base) result(matrix)
    integer(c_int64_t), pointer, contiguous, intent(in) :: offsets(:)
    integer(c_int32_t), pointer, contiguous, intent(in) :: columns(:)
    real(c_double), pointer, contiguous, intent(in) :: values(:)
    integer, intent(in), optional :: cols, base
    matrix = view(size(offsets, kind=c_int64_t), size(columns, kind=c_int64_t), values, cols, base)
    matrix%offset_size = 8
    matrix%column_size = 4
    if (matrix%rows >= 0) matrix%offsets = c_loc(offsets)
    if (matrix%capacity > 0) matrix%columns = c_loc(columns)
  end function

  type(unweave_csr) function view_64_64(offsets, columns, values, cols, base) result(matrix)
    integer(c_int64_t), pointer, contiguous, intent(in) :: offsets(:)
    integer(c_int64_t), pointer, contiguous, intent(in) :: columns(:)
    real(c_double), pointer, contiguous, intent(in) :: values(:)
    integer, intent(in), optional :: cols, base
    matrix = view(size(offsets, kind=c_int64_t), size(columns, kind=c_int64_t), values, cols, base)
    matrix%offset_size = 8
    matrix%column_size = 8
    if (matrix%rows >= 0) matrix%offsets = c_loc(offsets)
    if (matrix%capacity > 0) matrix%columns = c_loc(columns)
  end function

  !> All of a view but its indices.
  type(unweave_csr) function view(offset_count, column_count, values, cols, base) result(matrix)
    integer(c_int64_t), intent(in) :: offset_count, column_count
    real(c_double), pointer, contiguous, intent(in) :: values(:)
    integer, intent(in), optional :: cols, base
    matrix%rows = offset_count - 1
    matrix%cols = matrix%rows
    matrix%capacity = min(column_count, size(values, kind=c_int64_t))
    if (present(cols)) matrix%cols = cols
    if (present(base)) matrix%base = base
    if (matrix%capacity > 0) matrix%values = c_loc(values)
  end function

  !> C takes one length for two arrays. If either is wrong, this is the one for it to refuse.
  pure integer(c_int64_t) function length_of(solver, first, second) result(length)
    type(unweave_solver), intent(in) :: solver
    real(c_double), intent(in) :: first(:), second(:)
    length = size(first, kind=c_int64_t)
    if (length == solver%rows) length = size(second, kind=c_int64_t)
  end function

  pure real(c_double) function or_one(scale)
    real(c_double), intent(in), optional :: scale
    or_one = 1
    if (present(scale)) or_one = scale
  end function

  pure function to_c(text) result(terminated)
    character(*), intent(in) :: text
    character(len_trim(text) + 1, c_char) :: terminated
    terminated = trim(text)//c_null_char
  end function

  subroutine from_c(address, text)
    type(c_ptr), intent(in) :: address
    character(:), allocatable, intent(out) :: text
    character(kind=c_char), pointer :: letters(:)
    interface
      integer(c_size_t) function strlen(address) bind(c)
        import
        type(c_ptr), value :: address
      end function
    end interface
    text = ""
    if (.not. c_associated(address)) return
    call c_f_pointer(address, letters, [strlen(address)])
    text = repeat(" ", size(letters))
    text = transfer(letters, text)
  end subroutine

end module
