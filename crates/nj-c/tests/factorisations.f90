! The interfaces for the SVD, Schur forms, subsets and stacks.
program factorisations_test
  use, intrinsic :: iso_c_binding
  use naive_jacobi
  implicit none
  complex(c_double), parameter :: i = (0, 1)
  real(c_double) :: wide(2, 3) = reshape([3, 2, 2, 3, 2, -2], [2, 3]), a(2, 2) = reshape([1, 1, 4, 1], [2, 2])
  real(c_double) :: s(2), u(2, 2), vh(2, 3), t(2, 2), z(2, 2), stack(2, 2, 2), x(2, 2)
  complex(c_double) :: w(2), zt(2, 2), ws(2, 2)
  integer(c_int) :: selected, statuses(2)
  integer(c_int), target :: found, rank, places(2) = [1, 1]

  call expect(nj_svd_real('S', 2, 3, wide, 2, s, u, 2, vh, 2, extras=nj_extras(rank=c_loc(rank))))
  if (any(s /= [5, 3]) .or. rank /= 2) error stop "svd_real"
  if (any(abs(matmul(u * spread(s, 1, 2), vh) - wide) > 1e-14)) error stop "the factors of svd_real"
  call expect(nj_svd_complex('S', 2, 3, 2 * i * wide, 2, s, ldu=0, ldvh=0))
  if (any(s /= [10, 6])) error stop "svd_complex"
  call expect(nj_svd_text('S', 1, 2, "0.3 0.4" // c_null_char, s, ldu=0, ldvh=0))
  if (s(1) /= 0.5) error stop "svd_text"

  call expect(nj_schur_real("rhp" // c_null_char, 2, a, 2, t, 2, z, 2, w, selected=selected))
  if (any(w /= [3, -1]) .or. selected /= 1) error stop "schur_real"
  if (any(abs(matmul(a, z) - matmul(z, t)) > 1e-14)) error stop "the factors of schur_real"
  call expect(nj_schur_complex(n=2, a=i * a, lda=2, t=zt, ldt=2, ldz=0))
  if (zt(1, 1) * zt(2, 2) /= 3 .or. zt(2, 1) /= 0) error stop "schur_complex"
  call expect(nj_schur_text_real("lhp" // c_null_char, 2, "1 4; 1 1" // c_null_char, t, 2, ldz=0))
  call expect(nj_schur_text_complex("rhp" // c_null_char, 2, "1 4; 1 1" // c_null_char, zt, 2, ldz=0))
  if (t(1, 1) /= -1 .or. zt(1, 1) /= 3) error stop "schur_text"

  call expect(nj_eig_real(2, a, 2, w, ldv=0, options=nj_options(subset_by_index=c_loc(places)), &
    extras=nj_extras(count=c_loc(found))))
  if (found /= 1 .or. w(1) /= 3) error stop "subset"

  stack = reshape([a, 2 * a], shape(stack))
  call expect(nj_eig_stack_real(2, 2, stack, 2, ws, ldv=0, statuses=statuses))
  if (any(ws(:, 2) /= [-2, 6]) .or. any(statuses /= NJ_OK)) error stop "eig_stack_real"
  call expect(nj_eig_stack_complex(2, 2, (1 + i) * stack, 2, ws, ldv=0))
  if (ws(2, 2) /= 6 + 6 * i) error stop "eig_stack_complex"
  call expect(nj_eigh_stack_real('U', 2, 2, stack, 2, x, ldv=0))
  if (any(x(:, 2) /= [-6, 10])) error stop "eigh_stack_real"
  call expect(nj_eigh_stack_complex('U', 2, 2, i * stack, 2, x, ldv=0))
  if (any(x(:, 2) /= [-8, 8])) error stop "eigh_stack_complex"

contains

  subroutine expect(status)
    integer(c_int), intent(in) :: status
    if (status /= NJ_OK) error stop nj_last_message()
  end subroutine

end program
