! lowrank for Fortran 2008: a module over lowrank.h, which says what each procedure does.
!
! Trailing blanks are dropped from text, indices count from 1, and arrays may be sections.
! A subroutine that is given stat returns the code of an error there, and job%message() has the
! cause. Without stat it prints the cause and stops the program, as ALLOCATE would.
!
! Procedures are recursive so that their variables are each thread's own. For the same reason no
! function returns text of deferred length, which gfortran keeps in a static variable.
module lowrank
  use, intrinsic :: iso_c_binding
  use, intrinsic :: iso_fortran_env, only: error_unit
  implicit none
  private
  public :: lowrank_job, lowrank_progress, lowrank_version

  integer, parameter, public :: lowrank_ok = 0, lowrank_failure = 1, lowrank_bad_input = 2, lowrank_forked = 3
  integer, parameter, public :: lowrank_rows = 0, lowrank_cols = 1

  integer, parameter :: i4 = c_int32_t, i8 = c_int64_t, dp = c_double
  integer(c_int), parameter :: col_major = 1, first_index = 1

  ! A job is freed when it goes out of scope, so it cannot be copied.
  type :: lowrank_job
    private
    type(c_ptr) :: handle = c_null_ptr
    character(:), allocatable :: cause
  contains
    procedure :: new, free, set_triplets, set_labels, set_model, run, cancel, get_texts, get_model, save_model
    procedure :: message, status, summary, account
    generic :: set => set_text, set_int32, set_int64, set_float, set_double, set_logical
    generic :: set_dense => set_matrix, set_vector
    generic :: set_csr => set_csr32, set_csr64
    generic :: get_array => get_matrix, get_vector
    generic :: assignment(=) => refuse_copy
    procedure, private :: set_text, set_int32, set_int64, set_float, set_double, set_logical
    procedure, private :: set_matrix, set_vector, set_csr32, set_csr64, get_matrix, get_vector, refuse_copy
    final :: finalise
  end type

  abstract interface
    ! Is called after each iteration. Setting cancel stops the run with the best result so far.
    subroutine lowrank_progress(iteration, stage, rank, residual, seconds, cancel)
      import :: dp
      integer, intent(in) :: iteration, rank
      character(*), intent(in) :: stage
      real(dp), intent(in) :: residual, seconds
      logical, intent(inout) :: cancel
    end subroutine
  end interface

  ! Carries a Fortran procedure through the callback's context.
  type :: listener
    procedure(lowrank_progress), pointer, nopass :: progress => null()
  end type

  interface
    pure integer(c_size_t) function strlen(text) bind(c, name='strlen')
      import
      type(c_ptr), value :: text
    end function
    pure subroutine memcpy(to, from, size) bind(c, name='memcpy')
      import
      character(kind=c_char), intent(out) :: to(*)
      type(c_ptr), value :: from
      integer(c_size_t), value :: size
    end subroutine
    pure type(c_ptr) function c_version() bind(c, name='lowrank_version')
      import
    end function
    integer(c_int) function c_new(command, job) bind(c, name='lowrank_new')
      import
      character(kind=c_char), intent(in) :: command(*)
      type(c_ptr), intent(inout) :: job
    end function
    subroutine c_free(job) bind(c, name='lowrank_free')
      import
      type(c_ptr), value :: job
    end subroutine
    subroutine c_cancel(job) bind(c, name='lowrank_cancel')
      import
      type(c_ptr), value :: job
    end subroutine
    pure type(c_ptr) function c_message(job) bind(c, name='lowrank_message')
      import
      type(c_ptr), value :: job
    end function
    pure type(c_ptr) function c_status(job) bind(c, name='lowrank_status')
      import
      type(c_ptr), value :: job
    end function
    pure type(c_ptr) function c_summary(job) bind(c, name='lowrank_summary')
      import
      type(c_ptr), value :: job
    end function
    pure type(c_ptr) function c_account(job) bind(c, name='lowrank_account')
      import
      type(c_ptr), value :: job
    end function
    integer(c_int) function c_set(job, option, value) bind(c, name='lowrank_set')
      import
      type(c_ptr), value :: job
      character(kind=c_char), intent(in) :: option(*), value(*)
    end function
    integer(c_int) function c_set_dense(job, name, rows, cols, value, stride, order) bind(c, name='lowrank_set_dense')
      import
      type(c_ptr), value :: job
      character(kind=c_char), intent(in) :: name(*)
      integer(i8), value :: rows, cols, stride
      real(dp), intent(in) :: value(*)
      integer(c_int), value :: order
    end function
    integer(c_int) function c_set_triplets(job, name, rows, cols, count, row, col, value, weight, base) &
        bind(c, name='lowrank_set_triplets')
      import
      type(c_ptr), value :: job, value, weight
      character(kind=c_char), intent(in) :: name(*)
      integer(i8), value :: rows, cols, count
      integer(i4), intent(in) :: row(*), col(*)
      integer(c_int), value :: base
    end function
    integer(c_int) function c_set_csr(job, name, rows, cols, row_start, col, value, weight, base) &
        bind(c, name='lowrank_set_csr')
      import
      type(c_ptr), value :: job, value, weight
      character(kind=c_char), intent(in) :: name(*)
      integer(i8), value :: rows, cols
      integer(i8), intent(in) :: row_start(*)
      integer(i4), intent(in) :: col(*)
      integer(c_int), value :: base
    end function
    integer(c_int) function c_set_labels(job, name, axis, title, count, labels) bind(c, name='lowrank_set_labels')
      import
      type(c_ptr), value :: job, title
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int), value :: axis
      integer(i8), value :: count
      type(c_ptr), intent(in) :: labels(*)
    end function
    integer(c_int) function c_set_model(job, bytes, size) bind(c, name='lowrank_set_model')
      import
      type(c_ptr), value :: job
      integer(c_int8_t), intent(in) :: bytes(*)
      integer(i8), value :: size
    end function
    integer(c_int) function c_on_progress(job, progress, context) bind(c, name='lowrank_on_progress')
      import
      type(c_ptr), value :: job, context
      type(c_funptr), value :: progress
    end function
    integer(c_int) function c_run(job) bind(c, name='lowrank_run')
      import
      type(c_ptr), value :: job
    end function
    integer(c_int) function c_get_shape(job, name, rows, cols) bind(c, name='lowrank_get_shape')
      import
      type(c_ptr), value :: job
      character(kind=c_char), intent(in) :: name(*)
      integer(i8), intent(out) :: rows, cols
    end function
    integer(c_int) function c_get_array(job, name, rows, cols, value, stride, order) bind(c, name='lowrank_get_array')
      import
      type(c_ptr), value :: job
      character(kind=c_char), intent(in) :: name(*)
      integer(i8), value :: rows, cols, stride
      real(dp), intent(out) :: value(*)
      integer(c_int), value :: order
    end function
    integer(c_int) function c_get_texts(job, name, count, texts) bind(c, name='lowrank_get_texts')
      import
      type(c_ptr), value :: job
      character(kind=c_char), intent(in) :: name(*)
      integer(i8), intent(out) :: count
      type(c_ptr), intent(out) :: texts
    end function
    integer(c_int) function c_get_model(job, bytes, size) bind(c, name='lowrank_get_model')
      import
      type(c_ptr), value :: job
      type(c_ptr), intent(out) :: bytes
      integer(i8), intent(out) :: size
    end function
    integer(c_int) function c_save_model(job, folder) bind(c, name='lowrank_save_model')
      import
      type(c_ptr), value :: job
      character(kind=c_char), intent(in) :: folder(*)
    end function
  end interface

contains

  ! Text, between the two languages. The first is needed to declare the others' results.

  pure recursive integer function length_of(string)
    type(c_ptr), intent(in) :: string
    length_of = int(strlen(string))
  end function

  pure recursive integer function cause_length(job)
    class(lowrank_job), intent(in) :: job
    cause_length = 0
    if (allocated(job%cause)) cause_length = len(job%cause)
  end function

  pure recursive function from_c(string) result(text)
    type(c_ptr), intent(in) :: string
    character(length_of(string)) :: text
    call memcpy(text, string, len(text, c_size_t))
  end function

  pure recursive function to_c(text) result(string)
    character(*), intent(in) :: text
    character(kind=c_char) :: string(len_trim(text) + 1)
    string = transfer(trim(text) // c_null_char, string)
  end function

  ! Errors.

  recursive subroutine fail(job, code, cause, stat)
    class(lowrank_job), intent(inout) :: job
    integer, intent(in) :: code
    character(*), intent(in) :: cause
    integer, intent(out), optional :: stat
    if (.not. present(stat)) then
      write (error_unit, '(2a)') 'lowrank: ', cause
      flush (error_unit)
      error stop 1
    end if
    job%cause = cause
    stat = code
  end subroutine

  recursive subroutine report(job, code, stat)
    class(lowrank_job), intent(inout) :: job
    integer(c_int), intent(in) :: code
    integer, intent(out), optional :: stat
    if (code /= lowrank_ok) then
      call fail(job, int(code), from_c(c_message(job%handle)), stat)
    else if (present(stat)) then
      stat = lowrank_ok
    end if
  end subroutine

  pure recursive function message(job)
    class(lowrank_job), intent(in) :: job
    character(cause_length(job)) :: message
    if (allocated(job%cause)) message = job%cause
  end function

  ! A job's life.

  pure recursive function lowrank_version()
    character(length_of(c_version())) :: lowrank_version
    lowrank_version = from_c(c_version())
  end function

  recursive subroutine new(job, command, stat)
    class(lowrank_job), intent(inout) :: job
    character(*), intent(in) :: command
    integer, intent(out), optional :: stat
    integer(c_int) :: code
    call job%free()
    code = c_new(to_c(command), job%handle)
    call report(job, code, stat)
  end subroutine

  recursive subroutine free(job)
    class(lowrank_job), intent(inout) :: job
    call c_free(job%handle)
    job%handle = c_null_ptr
    if (allocated(job%cause)) deallocate (job%cause)
  end subroutine

  impure elemental subroutine finalise(job)
    type(lowrank_job), intent(inout) :: job
    call c_free(job%handle)
    job%handle = c_null_ptr
  end subroutine

  impure elemental subroutine refuse_copy(job, other)
    class(lowrank_job), intent(inout) :: job
    class(lowrank_job), intent(in) :: other
    if (c_associated(other%handle)) call fail(job, lowrank_bad_input, 'a job cannot be copied')
    call job%free()
  end subroutine

  ! Options.

  recursive subroutine set_text(job, option, value, stat)
    class(lowrank_job), intent(inout) :: job
    character(*), intent(in) :: option, value
    integer, intent(out), optional :: stat
    call report(job, c_set(job%handle, to_c(option), to_c(value)), stat)
  end subroutine

  recursive subroutine set_int32(job, option, value, stat)
    class(lowrank_job), intent(inout) :: job
    character(*), intent(in) :: option
    integer(i4), intent(in) :: value
    integer, intent(out), optional :: stat
    call job%set(option, int(value, i8), stat)
  end subroutine

  recursive subroutine set_int64(job, option, value, stat)
    class(lowrank_job), intent(inout) :: job
    character(*), intent(in) :: option
    integer(i8), intent(in) :: value
    integer, intent(out), optional :: stat
    character(20) :: text
    write (text, '(i0)') value
    call job%set(option, text, stat)
  end subroutine

  recursive subroutine set_float(job, option, value, stat)
    class(lowrank_job), intent(inout) :: job
    character(*), intent(in) :: option
    real(c_float), intent(in) :: value
    integer, intent(out), optional :: stat
    call job%set(option, real(value, dp), stat)
  end subroutine

  recursive subroutine set_double(job, option, value, stat)
    class(lowrank_job), intent(inout) :: job
    character(*), intent(in) :: option
    real(dp), intent(in) :: value
    integer, intent(out), optional :: stat
    character(24) :: text
    write (text, '(es24.16e3)') value ! 17 digits keep every bit
    call job%set(option, adjustl(text), stat)
  end subroutine

  recursive subroutine set_logical(job, option, value, stat)
    class(lowrank_job), intent(inout) :: job
    character(*), intent(in) :: option
    logical, intent(in) :: value
    integer, intent(out), optional :: stat
    call job%set(option, merge('true ', 'false', value), stat)
  end subroutine

  ! Inputs. C cannot see an array's length, so lengths alone are checked here.

  recursive subroutine set_matrix(job, name, value, stat)
    class(lowrank_job), intent(inout) :: job
    character(*), intent(in) :: name
    real(dp), intent(in) :: value(:, :)
    integer, intent(out), optional :: stat
    integer(i8) :: rows
    rows = size(value, 1, i8)
    call report(job, c_set_dense(job%handle, to_c(name), rows, size(value, 2, i8), value, rows, col_major), stat)
  end subroutine

  recursive subroutine set_vector(job, name, value, stat)
    class(lowrank_job), intent(inout) :: job
    character(*), intent(in) :: name
    real(dp), intent(in) :: value(:)
    integer, intent(out), optional :: stat
    integer(i8) :: rows
    rows = size(value, 1, i8)
    call report(job, c_set_dense(job%handle, to_c(name), rows, 1_i8, value, rows, col_major), stat)
  end subroutine

  ! Copies the first count of an optional array to where C can reach them, or gives a null address.
  recursive subroutine lay_out(value, count, copy, address)
    real(dp), intent(in), optional :: value(:)
    integer(i8), intent(in) :: count
    real(dp), allocatable, target, intent(out) :: copy(:)
    type(c_ptr), intent(out) :: address
    address = c_null_ptr
    if (.not. present(value)) return
    allocate (copy(max(count, 1_i8))) ! an empty array has no address
    copy(:count) = value(:count)
    address = c_loc(copy)
  end subroutine

  pure recursive logical function has_length(value, count)
    real(dp), intent(in), optional :: value(:)
    integer(i8), intent(in) :: count
    has_length = .true.
    if (present(value)) has_length = size(value, 1, i8) == count
  end function

  recursive subroutine set_triplets(job, name, rows, cols, row, col, value, weight, stat)
    class(lowrank_job), intent(inout) :: job
    character(*), intent(in) :: name
    integer, intent(in) :: rows, cols
    integer(i4), intent(in) :: row(:), col(:)
    real(dp), intent(in), optional :: value(:), weight(:)
    integer, intent(out), optional :: stat
    real(dp), allocatable, target :: values(:), weights(:)
    type(c_ptr) :: value_at, weight_at
    integer(i8) :: count
    count = size(col, 1, i8)
    if (size(row, 1, i8) /= count .or. .not. (has_length(value, count) .and. has_length(weight, count))) then
      call fail(job, lowrank_bad_input, trim(name) // ': row, col, value and weight must have one length', stat)
      return
    end if
    call lay_out(value, count, values, value_at)
    call lay_out(weight, count, weights, weight_at)
    call report(job, c_set_triplets(job%handle, to_c(name), int(rows, i8), int(cols, i8), count, &
                                    row, col, value_at, weight_at, first_index), stat)
  end subroutine

  recursive subroutine set_csr32(job, name, rows, cols, row_start, col, value, weight, stat)
    class(lowrank_job), intent(inout) :: job
    character(*), intent(in) :: name
    integer, intent(in) :: rows, cols
    integer(i4), intent(in) :: row_start(:), col(:)
    real(dp), intent(in), optional :: value(:), weight(:)
    integer, intent(out), optional :: stat
    call set_csr64(job, name, rows, cols, int(row_start, i8), col, value, weight, stat)
  end subroutine

  recursive subroutine set_csr64(job, name, rows, cols, row_start, col, value, weight, stat)
    class(lowrank_job), intent(inout) :: job
    character(*), intent(in) :: name
    integer, intent(in) :: rows, cols
    integer(i8), intent(in) :: row_start(:)
    integer(i4), intent(in) :: col(:)
    real(dp), intent(in), optional :: value(:), weight(:)
    integer, intent(out), optional :: stat
    real(dp), allocatable, target :: values(:), weights(:)
    type(c_ptr) :: value_at, weight_at
    integer(i8) :: count
    count = size(col, 1, i8)
    if (size(row_start, 1, i8) /= max(rows, 0) + 1_i8) then
      call fail(job, lowrank_bad_input, trim(name) // ': row_start must have rows + 1 elements', stat)
    else if (row_start(size(row_start)) /= count + first_index .or. &
             .not. (has_length(value, count) .and. has_length(weight, count))) then
      call fail(job, lowrank_bad_input, &
                trim(name) // ': col, value and weight must have row_start(rows + 1) - 1 elements', stat)
    else
      call lay_out(value, count, values, value_at)
      call lay_out(weight, count, weights, weight_at)
      call report(job, c_set_csr(job%handle, to_c(name), int(rows, i8), int(cols, i8), &
                                 row_start, col, value_at, weight_at, first_index), stat)
    end if
  end subroutine

  recursive subroutine set_labels(job, name, axis, labels, title, stat)
    class(lowrank_job), intent(inout) :: job
    character(*), intent(in) :: name, labels(:)
    integer, intent(in) :: axis
    character(*), intent(in), optional :: title
    integer, intent(out), optional :: stat
    character(kind=c_char), allocatable, target :: strings(:, :), heading(:)
    type(c_ptr), allocatable :: label_at(:)
    type(c_ptr) :: title_at
    integer :: i
    allocate (strings(len(labels) + 1, size(labels)), label_at(size(labels)))
    do i = 1, size(labels)
      strings(:len_trim(labels(i)) + 1, i) = to_c(labels(i))
      label_at(i) = c_loc(strings(1, i))
    end do
    title_at = c_null_ptr
    if (present(title)) then
      heading = to_c(title)
      title_at = c_loc(heading)
    end if
    call report(job, c_set_labels(job%handle, to_c(name), int(axis, c_int), title_at, size(labels, 1, i8), label_at), stat)
  end subroutine

  recursive subroutine set_model(job, bytes, stat)
    class(lowrank_job), intent(inout) :: job
    integer(c_int8_t), intent(in) :: bytes(:)
    integer, intent(out), optional :: stat
    call report(job, c_set_model(job%handle, bytes, size(bytes, 1, i8)), stat)
  end subroutine

  ! The run.

  recursive subroutine run(job, progress, stat)
    class(lowrank_job), intent(inout) :: job
    procedure(lowrank_progress), optional :: progress
    integer, intent(out), optional :: stat
    type(listener), target :: context
    type(c_funptr) :: callback
    integer(c_int) :: code
    callback = c_null_funptr
    if (present(progress)) then
      context%progress => progress
      callback = c_funloc(relay)
    end if
    code = c_on_progress(job%handle, callback, c_loc(context))
    if (code == lowrank_ok) code = c_run(job%handle)
    call report(job, code, stat)
  end subroutine

  recursive integer(c_int) function relay(context, iteration, stage, rank, residual, seconds) &
      bind(c, name='lowrank_fortran_relay')
    type(c_ptr), value :: context, stage
    integer(i8), value :: iteration, rank
    real(dp), value :: residual, seconds
    type(listener), pointer :: caller
    logical :: cancelled
    call c_f_pointer(context, caller)
    cancelled = .false.
    call caller%progress(int(iteration), from_c(stage), int(rank), residual, seconds, cancelled)
    relay = merge(1_c_int, 0_c_int, cancelled)
  end function

  recursive subroutine cancel(job)
    class(lowrank_job), intent(in) :: job
    call c_cancel(job%handle)
  end subroutine

  ! Results. After an error, an array is not allocated.

  pure recursive function status(job)
    class(lowrank_job), intent(in) :: job
    character(length_of(c_status(job%handle))) :: status
    status = from_c(c_status(job%handle))
  end function

  pure recursive function summary(job)
    class(lowrank_job), intent(in) :: job
    character(length_of(c_summary(job%handle))) :: summary
    summary = from_c(c_summary(job%handle))
  end function

  pure recursive function account(job)
    class(lowrank_job), intent(in) :: job
    character(length_of(c_account(job%handle))) :: account
    account = from_c(c_account(job%handle))
  end function

  recursive subroutine get_matrix(job, name, value, stat)
    class(lowrank_job), intent(inout) :: job
    character(*), intent(in) :: name
    real(dp), allocatable, intent(out) :: value(:, :)
    integer, intent(out), optional :: stat
    integer(i8) :: rows, cols
    integer(c_int) :: code
    code = c_get_shape(job%handle, to_c(name), rows, cols)
    if (code == lowrank_ok) then
      allocate (value(rows, cols))
      code = c_get_array(job%handle, to_c(name), rows, cols, value, rows, col_major)
      if (code /= lowrank_ok) deallocate (value)
    end if
    call report(job, code, stat)
  end subroutine

  ! The library refuses an array that is not one column.
  recursive subroutine get_vector(job, name, value, stat)
    class(lowrank_job), intent(inout) :: job
    character(*), intent(in) :: name
    real(dp), allocatable, intent(out) :: value(:)
    integer, intent(out), optional :: stat
    integer(i8) :: rows, cols
    integer(c_int) :: code
    code = c_get_shape(job%handle, to_c(name), rows, cols)
    if (code == lowrank_ok) then
      allocate (value(rows))
      code = c_get_array(job%handle, to_c(name), rows, 1_i8, value, rows, col_major)
      if (code /= lowrank_ok) deallocate (value)
    end if
    call report(job, code, stat)
  end subroutine

  ! The texts are padded with blanks to the length of the longest.
  recursive subroutine get_texts(job, name, texts, stat)
    class(lowrank_job), intent(inout) :: job
    character(*), intent(in) :: name
    character(:), allocatable, intent(out) :: texts(:)
    integer, intent(out), optional :: stat
    type(c_ptr) :: list
    type(c_ptr), pointer :: strings(:)
    integer(i8) :: count, i
    integer :: longest
    integer(c_int) :: code
    code = c_get_texts(job%handle, to_c(name), count, list)
    call report(job, code, stat)
    if (code /= lowrank_ok) return
    if (count > 0) call c_f_pointer(list, strings, [count])
    longest = 0
    do i = 1, count
      longest = max(longest, length_of(strings(i)))
    end do
    allocate (character(longest) :: texts(count))
    do i = 1, count
      texts(i) = from_c(strings(i))
    end do
  end subroutine

  recursive subroutine get_model(job, bytes, stat)
    class(lowrank_job), intent(inout) :: job
    integer(c_int8_t), allocatable, intent(out) :: bytes(:)
    integer, intent(out), optional :: stat
    type(c_ptr) :: address
    integer(c_int8_t), pointer :: held(:)
    integer(i8) :: count
    integer(c_int) :: code
    code = c_get_model(job%handle, address, count)
    call report(job, code, stat)
    if (code /= lowrank_ok) return
    call c_f_pointer(address, held, [count])
    bytes = held
  end subroutine

  recursive subroutine save_model(job, folder, stat)
    class(lowrank_job), intent(inout) :: job
    character(*), intent(in) :: folder
    integer, intent(out), optional :: stat
    call report(job, c_save_model(job%handle, to_c(folder)), stat)
  end subroutine
end module
