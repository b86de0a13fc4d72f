! Repairs the matrix in Higham, "Computing the nearest correlation matrix".
!
!   gfortran $(pkg-config --variable=fortran_source lowrank) example.f90 $(pkg-config --libs lowrank)
program example
  use, intrinsic :: iso_fortran_env, only: real64
  use lowrank
  implicit none
  type(lowrank_job) :: job
  real(real64) :: estimates(3, 3) = reshape([1, 1, 0, 1, 1, 1, 0, 1, 1], [3, 3])
  real(real64), allocatable :: repaired(:, :)

  call job%new('correlation')
  call job%set('tol', 1e-8_real64)
  call job%set_dense('input', estimates)
  call job%run()
  call job%get_array('result', repaired)

  print '(a, /, (3f8.4))', job%status(), repaired
  if (abs(repaired(1, 2) - 0.7607_real64) > 1e-4_real64) error stop 'that is not the published answer'
end program
