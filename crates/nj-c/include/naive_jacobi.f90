! naive-jacobi for Fortran: the interface of naive_jacobi.h. Compile this file with your program.
!
! Leave out the optional arguments that you do not want. `ldv` is read only with `vectors`.
module naive_jacobi
  use, intrinsic :: iso_c_binding
  implicit none
  private

  public :: nj_eig_real, nj_eig_complex, nj_eigh_real, nj_eigh_complex
  public :: nj_eig_pencil_real, nj_eig_pencil_complex, nj_eigh_pencil_real, nj_eigh_pencil_complex
  public :: nj_eig_text, nj_eig_words_real, nj_eig_words_complex
  public :: nj_eig_stack_real, nj_eig_stack_complex, nj_eigh_stack_real, nj_eigh_stack_complex
  public :: nj_svd_real, nj_svd_complex, nj_svd_text
  public :: nj_schur_real, nj_schur_complex, nj_schur_text_real, nj_schur_text_complex
  public :: nj_status_message, nj_last_message

  integer(c_int), parameter, public :: NJ_OK = 0
  integer(c_int), parameter, public :: NJ_NOT_CONVERGED = 1
  integer(c_int), parameter, public :: NJ_INVALID_ARGUMENT = -1
  integer(c_int), parameter, public :: NJ_NOT_FINITE = -2
  integer(c_int), parameter, public :: NJ_OVERFLOW = -3
  integer(c_int), parameter, public :: NJ_SINGULAR_PENCIL = -4
  integer(c_int), parameter, public :: NJ_NOT_NORMAL = -5
  integer(c_int), parameter, public :: NJ_OUT_OF_MEMORY = -6
  integer(c_int), parameter, public :: NJ_CANCELLED = -7
  integer(c_int), parameter, public :: NJ_UNSUPPORTED_ARITHMETIC = -8
  integer(c_int), parameter, public :: NJ_INTERNAL_ERROR = -9
  integer(c_int), parameter, public :: NJ_NOT_DEFINITE = -10
  integer(c_int), parameter, public :: NJ_UNDECIDED = -11
  integer(c_int), parameter, public :: NJ_NO_RESULT = -12
  integer(c_int), parameter, public :: NJ_TEXT_MARGIN = 24

  integer(c_size_t), parameter :: pointer_bytes = c_sizeof(c_null_ptr)

  type, bind(c), public :: nj_options
    integer(c_size_t) :: size = 56 + 10 * pointer_bytes
    real(c_double) :: tolerance = 0
    integer(c_int64_t) :: work_budget = 0
    integer(c_int) :: threads = 0, entrywise = 0, orthonormal = 0, reserved = 0
    type(c_funptr) :: progress = c_null_funptr
    type(c_ptr) :: context = c_null_ptr
    integer(c_int) :: ldr = 0, digits = 0
    real(c_double) :: uncertainty = 0
    type(c_ptr) :: radii = c_null_ptr, radii_b = c_null_ptr
    integer(c_int) :: regular_part = 0, k = 0
    type(c_ptr) :: which = c_null_ptr, sigma = c_null_ptr
    type(c_ptr) :: subset_by_index = c_null_ptr, subset_by_value = c_null_ptr
    type(c_funptr) :: select = c_null_funptr
  end type

  ! Set a component to `c_loc` of an array that is a target.
  type, bind(c), public :: nj_extras
    integer(c_size_t) :: size = 8 + 18 * pointer_bytes
    type(c_ptr) :: vector_bounds = c_null_ptr, condition_numbers = c_null_ptr
    type(c_ptr) :: clusters = c_null_ptr, independent_vectors = c_null_ptr
    type(c_ptr) :: left_vectors = c_null_ptr
    integer(c_int) :: ldl = 0, reserved = 0
    type(c_ptr) :: values_low = c_null_ptr, vectors_low = c_null_ptr
    integer(c_size_t) :: text_width = 0
    type(c_ptr) :: values_text = c_null_ptr, bounds_text = c_null_ptr, vectors_text = c_null_ptr
    type(c_ptr) :: multiplicities = c_null_ptr
    type(c_ptr) :: count = c_null_ptr, tie_at_cut = c_null_ptr, rank = c_null_ptr
    type(c_ptr) :: left_vector_bounds = c_null_ptr, factor_text = c_null_ptr
  end type

  interface
    integer(c_int) function nj_eig_real(n, a, lda, values, vectors, ldv, &
        error_bounds, options, extras) bind(c)
      import
      integer(c_int), value :: n, lda, ldv
      real(c_double), intent(in) :: a(lda, *)
      complex(c_double_complex), intent(inout) :: values(*)
      complex(c_double_complex), intent(inout), optional :: vectors(ldv, *)
      real(c_double), intent(inout), optional :: error_bounds(*)
      type(nj_options), intent(in), optional :: options
      type(nj_extras), intent(in), optional :: extras
    end function

    integer(c_int) function nj_eig_complex(n, a, lda, values, vectors, ldv, &
        error_bounds, options, extras) bind(c)
      import
      integer(c_int), value :: n, lda, ldv
      complex(c_double_complex), intent(in) :: a(lda, *)
      complex(c_double_complex), intent(inout) :: values(*)
      complex(c_double_complex), intent(inout), optional :: vectors(ldv, *)
      real(c_double), intent(inout), optional :: error_bounds(*)
      type(nj_options), intent(in), optional :: options
      type(nj_extras), intent(in), optional :: extras
    end function

    integer(c_int) function nj_eigh_real(uplo, n, a, lda, values, vectors, ldv, &
        error_bounds, options, extras) bind(c)
      import
      character(kind=c_char), value :: uplo
      integer(c_int), value :: n, lda, ldv
      real(c_double), intent(in) :: a(lda, *)
      real(c_double), intent(inout) :: values(*)
      real(c_double), intent(inout), optional :: vectors(ldv, *)
      real(c_double), intent(inout), optional :: error_bounds(*)
      type(nj_options), intent(in), optional :: options
      type(nj_extras), intent(in), optional :: extras
    end function

    integer(c_int) function nj_eigh_complex(uplo, n, a, lda, values, vectors, ldv, &
        error_bounds, options, extras) bind(c)
      import
      character(kind=c_char), value :: uplo
      integer(c_int), value :: n, lda, ldv
      complex(c_double_complex), intent(in) :: a(lda, *)
      real(c_double), intent(inout) :: values(*)
      complex(c_double_complex), intent(inout), optional :: vectors(ldv, *)
      real(c_double), intent(inout), optional :: error_bounds(*)
      type(nj_options), intent(in), optional :: options
      type(nj_extras), intent(in), optional :: extras
    end function

    integer(c_int) function nj_eig_pencil_real(n, a, lda, b, ldb, values, vectors, ldv, &
        error_bounds, options, extras) bind(c)
      import
      integer(c_int), value :: n, lda, ldb, ldv
      real(c_double), intent(in) :: a(lda, *), b(ldb, *)
      complex(c_double_complex), intent(inout) :: values(*)
      complex(c_double_complex), intent(inout), optional :: vectors(ldv, *)
      real(c_double), intent(inout), optional :: error_bounds(*)
      type(nj_options), intent(in), optional :: options
      type(nj_extras), intent(in), optional :: extras
    end function

    integer(c_int) function nj_eig_pencil_complex(n, a, lda, b, ldb, values, vectors, ldv, &
        error_bounds, options, extras) bind(c)
      import
      integer(c_int), value :: n, lda, ldb, ldv
      complex(c_double_complex), intent(in) :: a(lda, *), b(ldb, *)
      complex(c_double_complex), intent(inout) :: values(*)
      complex(c_double_complex), intent(inout), optional :: vectors(ldv, *)
      real(c_double), intent(inout), optional :: error_bounds(*)
      type(nj_options), intent(in), optional :: options
      type(nj_extras), intent(in), optional :: extras
    end function

    integer(c_int) function nj_eigh_pencil_real(itype, uplo, n, a, lda, b, ldb, values, &
        vectors, ldv, error_bounds, options, extras) bind(c)
      import
      character(kind=c_char), value :: uplo
      integer(c_int), value :: itype, n, lda, ldb, ldv
      real(c_double), intent(in) :: a(lda, *), b(ldb, *)
      real(c_double), intent(inout) :: values(*)
      real(c_double), intent(inout), optional :: vectors(ldv, *)
      real(c_double), intent(inout), optional :: error_bounds(*)
      type(nj_options), intent(in), optional :: options
      type(nj_extras), intent(in), optional :: extras
    end function

    integer(c_int) function nj_eigh_pencil_complex(itype, uplo, n, a, lda, b, ldb, values, &
        vectors, ldv, error_bounds, options, extras) bind(c)
      import
      character(kind=c_char), value :: uplo
      integer(c_int), value :: itype, n, lda, ldb, ldv
      complex(c_double_complex), intent(in) :: a(lda, *), b(ldb, *)
      real(c_double), intent(inout) :: values(*)
      complex(c_double_complex), intent(inout), optional :: vectors(ldv, *)
      real(c_double), intent(inout), optional :: error_bounds(*)
      type(nj_options), intent(in), optional :: options
      type(nj_extras), intent(in), optional :: extras
    end function

    ! End each string with c_null_char.
    integer(c_int) function nj_eig_text(n, a, b, values, vectors, &
        ldv, error_bounds, options, extras) bind(c)
      import
      integer(c_int), value :: n, ldv
      character(kind=c_char), intent(in) :: a(*)
      character(kind=c_char), intent(in), optional :: b(*)
      complex(c_double_complex), intent(inout) :: values(*)
      complex(c_double_complex), intent(inout), optional :: vectors(ldv, *)
      real(c_double), intent(inout), optional :: error_bounds(*)
      type(nj_options), intent(in), optional :: options
      type(nj_extras), intent(in), optional :: extras
    end function

    integer(c_int) function nj_eig_words_real(words, n, a, lda, b, ldb, values, vectors, &
        ldv, error_bounds, options, extras) bind(c)
      import
      integer(c_int), value :: words, n, lda, ldb, ldv
      real(c_double), intent(in) :: a(lda, n, *)
      real(c_double), intent(in), optional :: b(ldb, n, *)
      complex(c_double_complex), intent(inout) :: values(*)
      complex(c_double_complex), intent(inout), optional :: vectors(ldv, *)
      real(c_double), intent(inout), optional :: error_bounds(*)
      type(nj_options), intent(in), optional :: options
      type(nj_extras), intent(in), optional :: extras
    end function

    integer(c_int) function nj_eig_words_complex(words, n, a, lda, b, ldb, values, vectors, &
        ldv, error_bounds, options, extras) bind(c)
      import
      integer(c_int), value :: words, n, lda, ldb, ldv
      complex(c_double_complex), intent(in) :: a(lda, n, *)
      complex(c_double_complex), intent(in), optional :: b(ldb, n, *)
      complex(c_double_complex), intent(inout) :: values(*)
      complex(c_double_complex), intent(inout), optional :: vectors(ldv, *)
      real(c_double), intent(inout), optional :: error_bounds(*)
      type(nj_options), intent(in), optional :: options
      type(nj_extras), intent(in), optional :: extras
    end function

    integer(c_int) function nj_eig_stack_real(count, n, a, lda, values, vectors, ldv, &
        error_bounds, statuses, options, extras) bind(c)
      import
      integer(c_int), value :: count, n, lda, ldv
      real(c_double), intent(in) :: a(lda, n, *)
      complex(c_double_complex), intent(inout) :: values(n, *)
      complex(c_double_complex), intent(inout), optional :: vectors(ldv, n, *)
      real(c_double), intent(inout), optional :: error_bounds(n, *)
      integer(c_int), intent(inout), optional :: statuses(*)
      type(nj_options), intent(in), optional :: options
      type(nj_extras), intent(in), optional :: extras
    end function

    integer(c_int) function nj_eig_stack_complex(count, n, a, lda, values, vectors, ldv, &
        error_bounds, statuses, options, extras) bind(c)
      import
      integer(c_int), value :: count, n, lda, ldv
      complex(c_double_complex), intent(in) :: a(lda, n, *)
      complex(c_double_complex), intent(inout) :: values(n, *)
      complex(c_double_complex), intent(inout), optional :: vectors(ldv, n, *)
      real(c_double), intent(inout), optional :: error_bounds(n, *)
      integer(c_int), intent(inout), optional :: statuses(*)
      type(nj_options), intent(in), optional :: options
      type(nj_extras), intent(in), optional :: extras
    end function

    integer(c_int) function nj_eigh_stack_real(uplo, count, n, a, lda, values, vectors, ldv, &
        error_bounds, statuses, options, extras) bind(c)
      import
      character(kind=c_char), value :: uplo
      integer(c_int), value :: count, n, lda, ldv
      real(c_double), intent(in) :: a(lda, n, *)
      real(c_double), intent(inout) :: values(n, *)
      real(c_double), intent(inout), optional :: vectors(ldv, n, *), error_bounds(n, *)
      integer(c_int), intent(inout), optional :: statuses(*)
      type(nj_options), intent(in), optional :: options
      type(nj_extras), intent(in), optional :: extras
    end function

    integer(c_int) function nj_eigh_stack_complex(uplo, count, n, a, lda, values, vectors, &
        ldv, error_bounds, statuses, options, extras) bind(c)
      import
      character(kind=c_char), value :: uplo
      integer(c_int), value :: count, n, lda, ldv
      complex(c_double_complex), intent(in) :: a(lda, n, *)
      real(c_double), intent(inout) :: values(n, *)
      complex(c_double_complex), intent(inout), optional :: vectors(ldv, n, *)
      real(c_double), intent(inout), optional :: error_bounds(n, *)
      integer(c_int), intent(inout), optional :: statuses(*)
      type(nj_options), intent(in), optional :: options
      type(nj_extras), intent(in), optional :: extras
    end function

    integer(c_int) function nj_svd_real(job, m, n, a, lda, values, u, ldu, vh, ldvh, &
        error_bounds, options, extras) bind(c)
      import
      character(kind=c_char), value :: job
      integer(c_int), value :: m, n, lda, ldu, ldvh
      real(c_double), intent(in) :: a(lda, *)
      real(c_double), intent(inout) :: values(*)
      real(c_double), intent(inout), optional :: u(ldu, *), vh(ldvh, *), error_bounds(*)
      type(nj_options), intent(in), optional :: options
      type(nj_extras), intent(in), optional :: extras
    end function

    integer(c_int) function nj_svd_complex(job, m, n, a, lda, values, u, ldu, vh, ldvh, &
        error_bounds, options, extras) bind(c)
      import
      character(kind=c_char), value :: job
      integer(c_int), value :: m, n, lda, ldu, ldvh
      complex(c_double_complex), intent(in) :: a(lda, *)
      real(c_double), intent(inout) :: values(*)
      complex(c_double_complex), intent(inout), optional :: u(ldu, *), vh(ldvh, *)
      real(c_double), intent(inout), optional :: error_bounds(*)
      type(nj_options), intent(in), optional :: options
      type(nj_extras), intent(in), optional :: extras
    end function

    ! End each string with c_null_char.
    integer(c_int) function nj_svd_text(job, m, n, a, values, u, ldu, vh, ldvh, &
        error_bounds, options, extras) bind(c)
      import
      character(kind=c_char), value :: job
      integer(c_int), value :: m, n, ldu, ldvh
      character(kind=c_char), intent(in) :: a(*)
      real(c_double), intent(inout) :: values(*)
      complex(c_double_complex), intent(inout), optional :: u(ldu, *), vh(ldvh, *)
      real(c_double), intent(inout), optional :: error_bounds(*)
      type(nj_options), intent(in), optional :: options
      type(nj_extras), intent(in), optional :: extras
    end function

    ! End each string with c_null_char.
    integer(c_int) function nj_schur_real(sort, n, a, lda, t, ldt, z, ldz, values, &
        error_bounds, selected, options, extras) bind(c)
      import
      integer(c_int), value :: n, lda, ldt, ldz
      character(kind=c_char), intent(in), optional :: sort(*)
      real(c_double), intent(in) :: a(lda, *)
      real(c_double), intent(inout), optional :: t(ldt, *), z(ldz, *), error_bounds(*)
      complex(c_double_complex), intent(inout), optional :: values(*)
      integer(c_int), intent(inout), optional :: selected
      type(nj_options), intent(in), optional :: options
      type(nj_extras), intent(in), optional :: extras
    end function

    integer(c_int) function nj_schur_complex(sort, n, a, lda, t, ldt, z, ldz, values, &
        error_bounds, selected, options, extras) bind(c)
      import
      integer(c_int), value :: n, lda, ldt, ldz
      character(kind=c_char), intent(in), optional :: sort(*)
      complex(c_double_complex), intent(in) :: a(lda, *)
      complex(c_double_complex), intent(inout), optional :: t(ldt, *), z(ldz, *), values(*)
      real(c_double), intent(inout), optional :: error_bounds(*)
      integer(c_int), intent(inout), optional :: selected
      type(nj_options), intent(in), optional :: options
      type(nj_extras), intent(in), optional :: extras
    end function

    integer(c_int) function nj_schur_text_real(sort, n, a, t, ldt, z, ldz, values, &
        error_bounds, selected, options, extras) bind(c)
      import
      integer(c_int), value :: n, ldt, ldz
      character(kind=c_char), intent(in), optional :: sort(*)
      character(kind=c_char), intent(in) :: a(*)
      real(c_double), intent(inout), optional :: t(ldt, *), z(ldz, *), error_bounds(*)
      complex(c_double_complex), intent(inout), optional :: values(*)
      integer(c_int), intent(inout), optional :: selected
      type(nj_options), intent(in), optional :: options
      type(nj_extras), intent(in), optional :: extras
    end function

    integer(c_int) function nj_schur_text_complex(sort, n, a, t, ldt, z, ldz, values, &
        error_bounds, selected, options, extras) bind(c)
      import
      integer(c_int), value :: n, ldt, ldz
      character(kind=c_char), intent(in), optional :: sort(*)
      character(kind=c_char), intent(in) :: a(*)
      complex(c_double_complex), intent(inout), optional :: t(ldt, *), z(ldz, *), values(*)
      real(c_double), intent(inout), optional :: error_bounds(*)
      integer(c_int), intent(inout), optional :: selected
      type(nj_options), intent(in), optional :: options
      type(nj_extras), intent(in), optional :: extras
    end function

    type(c_ptr) function c_status_message(status) bind(c, name="nj_status_message")
      import
      integer(c_int), value :: status
    end function

    type(c_ptr) function c_last_message() bind(c, name="nj_last_message")
      import
    end function

    integer(c_size_t) function strlen(text) bind(c)
      import
      type(c_ptr), value :: text
    end function
  end interface

contains

  function nj_status_message(status) result(message)
    integer(c_int), intent(in) :: status
    character(:), allocatable :: message
    call copy_string(c_status_message(status), message)
  end function

  function nj_last_message() result(message)
    character(:), allocatable :: message
    call copy_string(c_last_message(), message)
  end function

  subroutine copy_string(text, copy)
    type(c_ptr), intent(in) :: text
    character(:), allocatable, intent(out) :: copy
    character(kind=c_char), pointer :: letters(:)
    call c_f_pointer(text, letters, [strlen(text)])
    allocate (character(size(letters)) :: copy)
    if (size(letters) > 0) copy = transfer(letters, copy)
  end subroutine

end module
