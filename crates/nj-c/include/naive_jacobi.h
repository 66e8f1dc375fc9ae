/* naive-jacobi: eigenvalues to the last bit, with proven error bounds. Made by cbindgen. */

#ifndef NAIVE_JACOBI_H
#define NAIVE_JACOBI_H

#include <stddef.h>
#include <stdint.h>

// Two doubles: the real part, then the imaginary part.
#ifdef __cplusplus
#include <complex>
typedef std::complex<double> nj_complex;
#else
typedef double _Complex nj_complex;
#endif

// The bytes that a number as text needs beyond its digits: signs, point, exponent and a NUL byte.
#define NJ_TEXT_MARGIN 24

// Every value has reached its goal.
#define NJ_OK 0

// The work budget or the precision ran out. The results are written, and their bounds hold.
#define NJ_NOT_CONVERGED 1

// An argument or an option is wrong. With this and every negative status, nothing is written.
#define NJ_INVALID_ARGUMENT -1

// An entry is NaN or infinite.
#define NJ_NOT_FINITE -2

// An eigenvalue lies beyond the range of a double.
#define NJ_OVERFLOW -3

// det(A - lambda B) is zero for every lambda.
#define NJ_SINGULAR_PENCIL -4

// A unitary basis was asked of a matrix that is not normal.
#define NJ_NOT_NORMAL -5

// The system refused memory.
#define NJ_OUT_OF_MEMORY -6

// The progress callback asked to stop.
#define NJ_CANCELLED -7

// The processor's arithmetic is not what the bounds assume.
#define NJ_UNSUPPORTED_ARITHMETIC -8

// A fault of the library.
#define NJ_INTERNAL_ERROR -9

// B is not positive definite.
#define NJ_NOT_DEFINITE -10

// Uncertain entries leave open whether an eigenvalue lies in the region.
#define NJ_UNDECIDED -11

// The work budget or the precision ran out before there was a Schur form.
#define NJ_NO_RESULT -12

// Options. Begin with `nj_options options = {.size = sizeof options};`: zero is each default.
typedef struct nj_options {
  // `sizeof(nj_options)`, by which later versions know which fields you have.
  size_t size;
  // A value is also finished once its bound is at most this times the Frobenius norm.
  double tolerance;
  // The most work, in real matrix products of the order n.
  int64_t work_budget;
  // The number of threads. By default `OPENBLAS_NUM_THREADS`, `OMP_NUM_THREADS` or every core.
  int threads;
  // Non-zero: each part of each value correctly rounded, each vector entry right to its last bits.
  int entrywise;
  // Non-zero: a unitary basis, for a matrix that is normal up to rounding.
  int orthonormal;
  // Must be zero.
  int reserved;
  // Called on the caller's thread, every few hundredths of a second. It returns non-zero to
  // cancel, and must not throw or `longjmp`.
  int (*progress)(int finished, int total, void *context);
  // Handed to `progress` and `select`.
  void *context;
  // The leading dimension of `radii` and `radii_b`.
  int ldr;
  // The significant digits of the results as text, which `nj_extras` receives.
  int digits;
  // Each entry may be off by this times its modulus. The bounds hold for every such problem.
  double uncertainty;
  // The same, with an absolute radius for each entry of A: of its shape, column-major.
  const double *radii;
  // The radii of the entries of B.
  const double *radii_b;
  // Non-zero: a pencil may be singular, and only its true eigenvalues are given. This option and
  // the subsets below can give fewer than n values, and so need `extras.count`.
  int regular_part;
  // Only so many values, chosen by `which` or `sigma`.
  int k;
  // "LM" (the default), "SM", "LR" or "SR": the largest or smallest by modulus or by real part.
  const char *which;
  // One number, to which the `k` values are the nearest.
  const nj_complex *sigma;
  // Two places in the order of the values, counted from 0: the first and the last that are wanted.
  const int *subset_by_index;
  // Two numbers, low and high: the values with low < real part <= high are wanted.
  const double *subset_by_value;
  // For a Schur form without a named region: it returns non-zero for the values that come first.
  // It gets `context`, and must not throw or `longjmp`.
  int (*select)(double re, double im, void *context);
} nj_options;

// Where to put further results. Begin as for `nj_options`; a null pointer declines its result.
typedef struct nj_extras {
  // `sizeof(nj_extras)`.
  size_t size;
  // n proven bounds on the distance of each right vector from a true one; infinite if there is none.
  double *vector_bounds;
  // n estimates of how far a change in the matrix moves each value.
  double *condition_numbers;
  // n labels: equal or unresolved values share one, from 1 up, and the others have 0.
  int *clusters;
  // n counts: the independent vectors of each value's cluster, or 1.
  int *independent_vectors;
  // The left eigenvectors, n by n, with leading dimension `ldl`.
  nj_complex *left_vectors;
  // The leading dimension of `left_vectors`.
  int ldl;
  // Must be zero.
  int reserved;
  // n low words to add to the values, for about 30 digits. The bounds are then those of the sums.
  nj_complex *values_low;
  // The same for the right vectors: n by n, with leading dimension n. It needs `values_low`.
  nj_complex *vectors_low;
  // The bytes of each field of text: `digits` + `NJ_TEXT_MARGIN` at least. NUL bytes pad a field.
  size_t text_width;
  // 2n fields: the real and the imaginary part of each value, in scientific notation, or "inf".
  char *values_text;
  // n fields: the bound of each of those values, or "inf".
  char *bounds_text;
  // 2n * n fields: the right vectors, one after another. It needs `vectors`.
  char *vectors_text;
  // n counts: how often each value is known to occur. In an unresolved cluster it is 1.
  int *multiplicities;
  // One number: how many eigenvalues were written. The lists and the vectors have that many too.
  int *count;
  // One flag: zero if it is proven that the subset holds just the values that were asked for.
  int *tie_at_cut;
  // One number: the rank of the matrix of an SVD, or the normal rank of a pencil.
  int *rank;
  // For an SVD, as `vector_bounds`, but for the columns of U.
  double *left_vector_bounds;
  // Two fields for each entry of U or of T, by columns. `vectors_text` then takes VH or Z.
  char *factor_text;
} nj_extras;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The eigenvalues and right eigenvectors of a real matrix, with a proven bound on each value.
//
// # Safety
// `a` and `vectors` are n by n, column-major, with leading dimensions `lda` and `ldv`. `values` and
// `error_bounds` hold n entries. Pointers after `values` may be null. Results may overwrite `a`.
int nj_eig_real(int n,
                const double *a,
                int lda,
                nj_complex *values,
                nj_complex *vectors,
                int ldv,
                double *error_bounds,
                const struct nj_options *options,
                const struct nj_extras *extras);

// The same for a complex matrix.
//
// # Safety
// As `nj_eig_real`.
int nj_eig_complex(int n,
                   const nj_complex *a,
                   int lda,
                   nj_complex *values,
                   nj_complex *vectors,
                   int ldv,
                   double *error_bounds,
                   const struct nj_options *options,
                   const struct nj_extras *extras);

// Ascending values and orthonormal vectors of a symmetric matrix. Only the triangle `uplo` is
// read: 'L' for the lower, 'U' for the upper.
//
// # Safety
// As `nj_eig_real`.
int nj_eigh_real(char uplo,
                 int n,
                 const double *a,
                 int lda,
                 double *values,
                 double *vectors,
                 int ldv,
                 double *error_bounds,
                 const struct nj_options *options,
                 const struct nj_extras *extras);

// The same for a Hermitian matrix. The imaginary parts of its diagonal are taken as zero.
//
// # Safety
// As `nj_eig_real`.
int nj_eigh_complex(char uplo,
                    int n,
                    const nj_complex *a,
                    int lda,
                    double *values,
                    nj_complex *vectors,
                    int ldv,
                    double *error_bounds,
                    const struct nj_options *options,
                    const struct nj_extras *extras);

// Solves Av = lambda Bv for real matrices. Infinite values come last, with the real part INFINITY.
//
// # Safety
// As `nj_eig_real`, and `b` is n by n with leading dimension `ldb`.
int nj_eig_pencil_real(int n,
                       const double *a,
                       int lda,
                       const double *b,
                       int ldb,
                       nj_complex *values,
                       nj_complex *vectors,
                       int ldv,
                       double *error_bounds,
                       const struct nj_options *options,
                       const struct nj_extras *extras);

// The same for complex matrices.
//
// # Safety
// As `nj_eig_pencil_real`.
int nj_eig_pencil_complex(int n,
                          const nj_complex *a,
                          int lda,
                          const nj_complex *b,
                          int ldb,
                          nj_complex *values,
                          nj_complex *vectors,
                          int ldv,
                          double *error_bounds,
                          const struct nj_options *options,
                          const struct nj_extras *extras);

// Ascending values for a symmetric A and a positive definite B, of which the triangle `uplo` is read.
// As in LAPACK's `dsygv`, `itype` 1 solves Av = lambda Bv and 2 solves ABv = lambda v, both with
// V'BV = I; 3 solves BAv = lambda v, with V'inv(B)V = I.
//
// # Safety
// As `nj_eig_pencil_real`.
int nj_eigh_pencil_real(int itype,
                        char uplo,
                        int n,
                        const double *a,
                        int lda,
                        const double *b,
                        int ldb,
                        double *values,
                        double *vectors,
                        int ldv,
                        double *error_bounds,
                        const struct nj_options *options,
                        const struct nj_extras *extras);

// The same for Hermitian matrices. The imaginary parts of their diagonals are taken as zero.
//
// # Safety
// As `nj_eig_pencil_real`.
int nj_eigh_pencil_complex(int itype,
                           char uplo,
                           int n,
                           const nj_complex *a,
                           int lda,
                           const nj_complex *b,
                           int ldb,
                           double *values,
                           nj_complex *vectors,
                           int ldv,
                           double *error_bounds,
                           const struct nj_options *options,
                           const struct nj_extras *extras);

// Solves the matrix that is written in `a`, or the pencil if `b` is not null. Each string has n * n
// entries, row by row, between white space, commas or semicolons. An entry is exactly the integer,
// decimal or fraction that is written, such as `0.1`, `-1/3`, `1e-400` or `1+2i`.
//
// # Safety
// `a` and `b` end in a NUL byte. The rest is as for `nj_eig_real`.
int nj_eig_text(int n,
                const char *a,
                const char *b,
                nj_complex *values,
                nj_complex *vectors,
                int ldv,
                double *error_bounds,
                const struct nj_options *options,
                const struct nj_extras *extras);

// Solves the real matrix that is the exact sum of several words, as in double-double, or the pencil
// if `b` is not null.
//
// # Safety
// `a` and `b` hold so many matrices of order n, one after another: in Fortran, `a(lda, n, words)`.
// The rest is as for `nj_eig_real`.
int nj_eig_words_real(int words,
                      int n,
                      const double *a,
                      int lda,
                      const double *b,
                      int ldb,
                      nj_complex *values,
                      nj_complex *vectors,
                      int ldv,
                      double *error_bounds,
                      const struct nj_options *options,
                      const struct nj_extras *extras);

// The same for complex matrices.
//
// # Safety
// As `nj_eig_words_real`.
int nj_eig_words_complex(int words,
                         int n,
                         const nj_complex *a,
                         int lda,
                         const nj_complex *b,
                         int ldb,
                         nj_complex *values,
                         nj_complex *vectors,
                         int ldv,
                         double *error_bounds,
                         const struct nj_options *options,
                         const struct nj_extras *extras);

// The real Schur form A = Z T Z' of a real matrix, with its eigenvalues in the order of T's diagonal and
// a proven bound on each. Those in the region `sort` come first, and `selected` gets their number. The
// region is "lhp" (re < 0), "rhp" (re >= 0), "iuc" (modulus <= 1), "ouc" (modulus > 1), or null.
//
// # Safety
// `a`, `t` and `z` are n by n, column-major, with their leading dimensions. `values` and `error_bounds`
// hold n entries. Every pointer but `a` may be null. Results may overwrite `a`.
int nj_schur_real(const char *sort,
                  int n,
                  const double *a,
                  int lda,
                  double *t,
                  int ldt,
                  double *z,
                  int ldz,
                  nj_complex *values,
                  double *error_bounds,
                  int *selected,
                  const struct nj_options *options,
                  const struct nj_extras *extras);

// The same for a complex matrix, whose T is triangular.
//
// # Safety
// As `nj_schur_real`.
int nj_schur_complex(const char *sort,
                     int n,
                     const nj_complex *a,
                     int lda,
                     nj_complex *t,
                     int ldt,
                     nj_complex *z,
                     int ldz,
                     nj_complex *values,
                     double *error_bounds,
                     int *selected,
                     const struct nj_options *options,
                     const struct nj_extras *extras);

// The real Schur form of the real entries that are written in `a`, as for `nj_eig_text`.
//
// # Safety
// `a` ends in a NUL byte. The rest is as for `nj_schur_real`.
int nj_schur_text_real(const char *sort,
                       int n,
                       const char *a,
                       double *t,
                       int ldt,
                       double *z,
                       int ldz,
                       nj_complex *values,
                       double *error_bounds,
                       int *selected,
                       const struct nj_options *options,
                       const struct nj_extras *extras);

// The same for the complex form, of real or complex entries.
//
// # Safety
// As `nj_schur_text_real`.
int nj_schur_text_complex(const char *sort,
                          int n,
                          const char *a,
                          nj_complex *t,
                          int ldt,
                          nj_complex *z,
                          int ldz,
                          nj_complex *values,
                          double *error_bounds,
                          int *selected,
                          const struct nj_options *options,
                          const struct nj_extras *extras);

// Solves `count` real matrices of order n, in parallel. Each matrix that is solved gets its results,
// whatever becomes of the others. The status is that of the first matrix that failed, or else
// `NJ_NOT_CONVERGED` if any has that, and `statuses` gets one for each.
//
// # Safety
// Each array, and each list in `extras`, is `count` of those of `nj_eig_real`, one after another: in
// Fortran, `a(lda, n, count)` and `values(n, count)`. Pointers after `values` may be null.
// `options.progress` is called for each matrix, on any thread.
int nj_eig_stack_real(int count,
                      int n,
                      const double *a,
                      int lda,
                      nj_complex *values,
                      nj_complex *vectors,
                      int ldv,
                      double *error_bounds,
                      int *statuses,
                      const struct nj_options *options,
                      const struct nj_extras *extras);

// The same for complex matrices.
//
// # Safety
// As `nj_eig_stack_real`.
int nj_eig_stack_complex(int count,
                         int n,
                         const nj_complex *a,
                         int lda,
                         nj_complex *values,
                         nj_complex *vectors,
                         int ldv,
                         double *error_bounds,
                         int *statuses,
                         const struct nj_options *options,
                         const struct nj_extras *extras);

// The same for symmetric matrices, as `nj_eigh_real` solves them.
//
// # Safety
// As `nj_eig_stack_real`.
int nj_eigh_stack_real(char uplo,
                       int count,
                       int n,
                       const double *a,
                       int lda,
                       double *values,
                       double *vectors,
                       int ldv,
                       double *error_bounds,
                       int *statuses,
                       const struct nj_options *options,
                       const struct nj_extras *extras);

// The same for Hermitian matrices.
//
// # Safety
// As `nj_eig_stack_real`.
int nj_eigh_stack_complex(char uplo,
                          int count,
                          int n,
                          const nj_complex *a,
                          int lda,
                          double *values,
                          nj_complex *vectors,
                          int ldv,
                          double *error_bounds,
                          int *statuses,
                          const struct nj_options *options,
                          const struct nj_extras *extras);

// What a status means, as a constant string.
const char *nj_status_message(int status);

// Why this thread's last solve did not give `NJ_OK`, in UTF-8; empty if it did. The string lasts
// until the thread's next solve.
const char *nj_last_message(void);

// A = U diag(values) VH for a real matrix of m rows and n columns, with descending values and a proven
// bound on each. With k the lesser of m and n, `job` 'S' gives U of m by k and VH of k by n, and 'A'
// gives both square, as in LAPACK's `dgesdd`.
//
// # Safety
// The matrices are column-major, with their leading dimensions. `values` and `error_bounds` hold k
// entries, as do the lists in `extras`. Pointers after `values` may be null. Results may overwrite `a`.
int nj_svd_real(char job,
                int m,
                int n,
                const double *a,
                int lda,
                double *values,
                double *u,
                int ldu,
                double *vh,
                int ldvh,
                double *error_bounds,
                const struct nj_options *options,
                const struct nj_extras *extras);

// The same for a complex matrix.
//
// # Safety
// As `nj_svd_real`.
int nj_svd_complex(char job,
                   int m,
                   int n,
                   const nj_complex *a,
                   int lda,
                   double *values,
                   nj_complex *u,
                   int ldu,
                   nj_complex *vh,
                   int ldvh,
                   double *error_bounds,
                   const struct nj_options *options,
                   const struct nj_extras *extras);

// The same for the m * n entries that are written in `a`, row by row, as for `nj_eig_text`.
//
// # Safety
// `a` ends in a NUL byte. The rest is as for `nj_svd_real`.
int nj_svd_text(char job,
                int m,
                int n,
                const char *a,
                double *values,
                nj_complex *u,
                int ldu,
                nj_complex *vh,
                int ldvh,
                double *error_bounds,
                const struct nj_options *options,
                const struct nj_extras *extras);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* NAIVE_JACOBI_H */
