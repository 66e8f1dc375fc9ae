! gfortran $(pkg-config --variable fortran_module naive_jacobi) example.f90 $(pkg-config --libs naive_jacobi)
program example
  use, intrinsic :: iso_c_binding, only: c_double
  use naive_jacobi
  implicit none
  ! The eigenvalues are 1, 2 and 3, and very sensitive.
  real(c_double) :: a(3, 3) = reshape([-149, 537, -27, -50, 180, -9, -154, 546, -25], [3, 3])
  complex(c_double) :: values(3), vectors(3, 3)
  real(c_double) :: bounds(3)
  integer :: k

  if (nj_eig_real(3, a, 3, values, vectors, 3, bounds) /= NJ_OK) error stop nj_last_message()
  print '(2f20.16, " +-", es8.1)', (values(k), bounds(k), k = 1, 3)
  if (values(3) /= 3) error stop "the last value is not 3"
end program
