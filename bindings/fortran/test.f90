! Calls every procedure of the module. ci/bindings builds and runs it.
module checks
  use, intrinsic :: iso_fortran_env, only: dp => real64, int8, int64
  use, intrinsic :: ieee_arithmetic, only: ieee_value, ieee_quiet_nan
  use lowrank
  implicit none

  integer, parameter :: m = 14, n = 9
  integer :: calls = 0

contains

  subroutine check(holds, what)
    logical, intent(in) :: holds
    character(*), intent(in) :: what
    if (holds) return
    print '(2a)', 'FAIL ', what
    error stop 1
  end subroutine

  subroutine check_refused(job, stat, cause)
    type(lowrank_job), intent(in) :: job
    integer, intent(in) :: stat
    character(*), intent(in) :: cause
    call check(stat == lowrank_bad_input .and. index(job%message(), cause) > 0, cause // ': ' // job%message())
  end subroutine

  ! A matrix of rank one.
  elemental real(dp) function truth(i, k)
    integer, intent(in) :: i, k
    truth = (2 + sin(real(i, dp))) * cos(real(k, dp))
  end function

  elemental logical function is_known(i, k)
    integer, intent(in) :: i, k
    is_known = mod(i + 2 * k, 5) /= 0
  end function

  ! The table is a section that runs backwards through every other row.
  subroutine new_completion(job)
    type(lowrank_job), intent(inout) :: job
    real(dp) :: store(2 * m, n + 1)
    integer :: i, k
    store = 1000
    do k = 1, n
      do i = 1, m
        store(2 * (m + 1 - i), k + 1) = merge(truth(i, k), ieee_value(0.0_dp, ieee_quiet_nan), is_known(i, k))
      end do
    end do
    call job%new('complete   ')
    call job%set_dense('input ', store(2 * m:2:-2, 2:))
  end subroutine

  subroutine dense_labels_and_model()
    type(lowrank_job) :: fit, job
    character(8) :: labels(2 * m)
    character(:), allocatable :: texts(:)
    real(dp), allocatable :: filled(:, :), predictions(:)
    integer(int8), allocatable :: model(:)
    integer :: i, k, stat
    write (labels, '("row ", i0)') (i, i=1, 2 * m)
    call new_completion(fit)
    call fit%set_labels('input', lowrank_rows, labels(::2), title='user  ')
    call check(len(fit%status()) == 0 .and. len(fit%message()) == 0, 'no status before the run')
    call fit%run(stat=stat)
    call check(stat == lowrank_ok .and. fit%status() == 'converged', 'status')
    call check(index(fit%summary(), '"user"') > 0 .and. len(fit%account()) > 0, 'summary and account')
    call fit%get_array('result', filled)
    call check(all(shape(filled) == [m, n]), 'shape')
    call check(all([((abs(filled(i, k) - truth(i, k)) < 1e-3_dp, i=1, m), k=1, n)]), 'fills')
    call fit%get_texts('rows', texts)
    call check(len(texts) == len('row 27') .and. all(texts == labels(::2)), 'labels')
    call fit%save_model('saved  ')
    call fit%free()

    call job%new('predict')
    call job%set('model', 'saved')
    call job%get_model(model)
    call job%new('predict')
    call job%set_model(model)
    call job%set_triplets('input', 1, n, [1, 1], [1, 6])
    call job%set_labels('input', lowrank_rows, ['row 5'])
    call job%set_labels('input', lowrank_cols, [(achar(iachar('0') + k), k=1, n)])
    call job%run()
    call job%get_array('predictions', predictions)
    call check(all(abs(predictions - truth(3, [1, 6])) < 1e-3_dp), 'predictions')
    call job%get_texts('warnings', texts)
    call check(size(texts) == 0, 'no warnings')
  end subroutine

  ! The first entry is wrong, but has no weight.
  subroutine sparse()
    type(lowrank_job) :: jobs(3)
    integer :: places(2, m * n), row_start(m + 1), count, i, k
    real(dp) :: numbers(2, m * n)
    real(dp), allocatable :: u(:), s(:), v(:)
    count = 0
    row_start(1) = 1
    do i = 1, m
      do k = 1, n
        if (.not. is_known(i, k)) cycle
        count = count + 1
        places(:, count) = [i, k]
        numbers(:, count) = [truth(i, k), 1.0_dp]
      end do
      row_start(i + 1) = count + 1
    end do
    numbers(:, 1) = [5, 0]
    do i = 1, size(jobs)
      call jobs(i)%new('complete')
      call jobs(i)%set('method', 'als')
      call jobs(i)%set('rank', 1)
    end do
    associate (row => places(1, :count), col => places(2, :count), value => numbers(1, :count), weight => numbers(2, :count))
      call jobs(1)%set_triplets('input', m, n, row, col, value, weight)
      call jobs(2)%set_csr('input', m, n, row_start, col, value, weight)
      call jobs(3)%set_csr('input', m, n, int(row_start, int64), col, value, weight)
    end associate
    do i = 1, size(jobs)
      call jobs(i)%run()
      call jobs(i)%get_array('U', u)
      call jobs(i)%get_array('s', s)
      call jobs(i)%get_array('V', v)
      call check(all(abs(u(1) * s(1) * v - truth(1, [(k, k=1, n)])) < 1e-3_dp), 'factors')
    end do
  end subroutine

  subroutine options_and_vectors()
    type(lowrank_job) :: job
    real(dp) :: wave(84)
    real(dp), allocatable :: forecast(:)
    integer :: t
    wave = [(sin(0.2_dp * t), t=1, size(wave))]
    call job%new('approx')
    call job%set('structure ', 'hankel  ')
    call job%set('rank', 2)
    call job%set('forecast', 2_int64)
    call job%set('keep-spikes', .true.)
    call job%set('nonneg', .false.)
    call job%set('tol', 1e-6_dp / 3)
    call job%set('time-limit', 600.5)
    call job%set_dense('input', wave(:80:2))
    call job%run()
    call job%get_array('result', forecast)
    call check(size(forecast) == 42 .and. all(abs(forecast - wave(::2)) < 1e-4_dp), 'forecast')
    call check(index(job%summary(), '3.333333333333333e-7') > 0, 'every digit of a real option')
  end subroutine

  subroutine stop_at_second(iteration, stage, rank, residual, seconds, cancel)
    integer, intent(in) :: iteration, rank
    character(*), intent(in) :: stage
    real(dp), intent(in) :: residual, seconds
    logical, intent(inout) :: cancel
    calls = calls + 1
    call check(iteration == calls .and. rank >= 0 .and. rank <= n .and. residual >= 0 .and. seconds >= 0, 'progress')
    call check(index(stage, achar(0)) == 0 .and. .not. cancel, 'stage')
    if (calls == 2) cancel = .true.
  end subroutine

  subroutine cancellation()
    type(lowrank_job) :: job
    call new_completion(job)
    call job%run(stop_at_second)
    call check(calls == 2 .and. job%status() == 'canceled', 'cancelling from the callback')
    call new_completion(job)
    call job%cancel()
    call job%run()
    call check(calls == 2 .and. job%status() == 'canceled', 'cancelling beforehand')
  end subroutine

  subroutine errors()
    type(lowrank_job) :: job
    real(dp), allocatable :: vector(:), matrix(:, :)
    character(:), allocatable :: texts(:)
    integer(int8), allocatable :: model(:)
    real(dp) :: empty(0, 3)
    integer :: stat
    call job%run(stat=stat)
    call check_refused(job, stat, 'NULL')
    call job%new('compete', stat)
    call check_refused(job, stat, 'compete')
    call new_completion(job)
    call job%set('rank', 1.5_dp, stat)
    call check_refused(job, stat, 'rank')
    call job%set_dense('input', empty, stat)
    call check_refused(job, stat, '0')
    call job%set_triplets('input', 2, 2, [1, 0], [1, 2], [1.0_dp, 2.0_dp], stat=stat)
    call check_refused(job, stat, 'entry 2')
    call job%set_triplets('input', 2, 2, [1], [1, 2], stat=stat)
    call check_refused(job, stat, 'one length')
    call job%set_triplets('input', 2, 2, [1, 2], [1, 2], weight=[1.0_dp], stat=stat)
    call check_refused(job, stat, 'one length')
    call job%set_csr('input', 2, 2, [1, 2], [1], stat=stat)
    call check_refused(job, stat, 'row_start must')
    call job%set_csr('input', 2, 2, [1, 2, 9], [1, 2], stat=stat)
    call check_refused(job, stat, 'col, value')
    call job%set_labels('input', lowrank_cols, ['a'], stat=stat)
    call check_refused(job, stat, '1 label')
    call job%get_model(model, stat)
    call check_refused(job, stat, 'no result')
    call job%run()
    call job%get_array('result', vector, stat)
    call check_refused(job, stat, 'result')
    call job%get_array('positions', matrix, stat)
    call check_refused(job, stat, 'positions')
    call job%get_texts('flags', texts, stat)
    call check_refused(job, stat, 'flags')
    call check(.not. any([allocated(model), allocated(vector), allocated(matrix), allocated(texts)]), 'nothing is allocated')
  end subroutine
end module

program test
  use checks
  implicit none
  type(lowrank_job) :: job
  if (command_argument_count() > 0) call job%new('compete') ! which stops the program
  call check(len(lowrank_version()) > 0, 'version')
  call dense_labels_and_model()
  call sparse()
  call options_and_vectors()
  call cancellation()
  call errors()
  print '(a)', 'ok   Fortran'
end program
