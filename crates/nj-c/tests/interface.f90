! Each interface of the module, and the layout of its types.
program interface_test
  use, intrinsic :: iso_c_binding
  use naive_jacobi
  implicit none
  complex(c_double), parameter :: i = (0, 1)
  real(c_double) :: a(2, 2) = reshape([2, 1, 7, 2], [2, 2]), b(2, 2) = reshape([1, 0, 0, 1], [2, 2])
  real(c_double) :: x(2), q(2, 2)
  complex(c_double) :: w(2), v(2, 2)
  complex(c_double), target :: left(2, 2)
  integer(c_int), target :: labels(2)
  character(kind=c_char, len=20 + NJ_TEXT_MARGIN), target :: text(2, 2)
  real(c_double) :: words(1, 1, 2) = reshape([1d0, 2d0**(-70)], [1, 1, 2])
  type(nj_options) :: options
  type(nj_extras) :: extras

  if (options%size /= c_sizeof(options) .or. extras%size /= c_sizeof(extras)) error stop "sizes"
  call expect(NJ_OK, nj_eigh_real('L', 2, a, 2, x, q, 2))
  if (any(x /= [1, 3])) error stop "eigh_real"
  call expect(NJ_OK, nj_eigh_complex('U', 2, a + i * b, 2, x, v, 2))
  if (any(x /= [-5, 9])) error stop "eigh_complex"
  call expect(NJ_OK, nj_eig_pencil_real(2, b, 2, 4 * b, 2, w, ldv=0))
  if (any(w /= 0.25)) error stop "pencil_real"
  call expect(NJ_OK, nj_eig_pencil_complex(2, b * i, 2, 2 * i * b, 2, w, ldv=0))
  if (any(w /= 0.5)) error stop "pencil_complex"
  call expect(NJ_OK, nj_eigh_pencil_real(1, 'L', 2, a, 2, 4 * b, 2, x, q, 2))
  if (any(x /= [0.25, 0.75]) .or. any(abs(8 * q**2 - 1) > 1e-15)) error stop "eigh_pencil_real"
  call expect(NJ_OK, nj_eigh_pencil_complex(3, 'U', 2, a + i * b, 2, (4 + i) * b, 2, x, v, 2))
  if (any(x /= [-20, 36]) .or. any(abs(v**2 - 2) > 1e-15)) error stop "eigh_pencil_complex"
  call expect(NJ_NOT_DEFINITE, nj_eigh_pencil_real(1, 'U', 2, b, 2, a, 2, x, ldv=0))

  extras = nj_extras(clusters=c_loc(labels), left_vectors=c_loc(left), ldl=2)
  call expect(NJ_OK, nj_eig_complex(2, i * b, 2, w, v, 2, extras=extras))
  if (any(w /= i) .or. any(labels /= 1) .or. any(left /= v)) error stop "extras"
  if (nj_last_message() /= "") error stop "a message without an error"

  extras = nj_extras(text_width=len(text), values_text=c_loc(text))
  call expect(NJ_OK, nj_eig_text(2, "0 2; 1 0" // c_null_char, values=w, ldv=0, &
    options=nj_options(digits=20), extras=extras))
  if (index(text(1, 2), "1.4142135623730950488e0" // c_null_char) /= 1) error stop "text"
  extras = nj_extras(values_low=c_loc(left))
  call expect(NJ_OK, nj_eig_words_real(2, 1, words, 1, ldb=0, values=w, ldv=0, extras=extras))
  if (w(1) /= 1 .or. left(1, 1) /= words(1, 1, 2)) error stop "words_real"
  call expect(NJ_OK, nj_eig_words_complex(2, 1, i * words, 1, 2 * i * words, 1, w, ldv=0))
  if (w(1) /= 0.5) error stop "words_complex"

  call expect(NJ_NOT_NORMAL, nj_eig_real(2, a, 2, w, v, 2, options=nj_options(orthonormal=1)))
  if (index(nj_last_message(), "normal") == 0) error stop "message"

contains

  subroutine expect(wanted, status)
    integer(c_int), intent(in) :: wanted, status
    if (status /= wanted) error stop nj_status_message(status)
  end subroutine

end program
