// A program written for LAPACK, which passes no string lengths. LAPACK itself fails `last_bits`.
#include "check.h"
#include <complex.h>
#include <math.h>
#include <string.h>

typedef double complex z;
void dgeev_(const char *, const char *, const int *, double *, const int *, double *, double *,
            double *, const int *, double *, const int *, double *, const int *, int *);
void zgeev_(const char *, const char *, const int *, z *, const int *, z *, z *, const int *, z *,
            const int *, z *, const int *, double *, int *);

void dgeevx_(const char *, const char *, const char *, const char *, const int *, double *, const int *,
             double *, double *, double *, const int *, double *, const int *, int *, int *, double *,
             double *, double *, double *, double *, const int *, int *, int *);
void dggev_(const char *, const char *, const int *, double *, const int *, double *, const int *,
            double *, double *, double *, double *, const int *, double *, const int *, double *,
            const int *, int *);
void zggev_(const char *, const char *, const int *, z *, const int *, z *, const int *, z *, z *, z *,
            const int *, z *, const int *, z *, const int *, double *, int *);

// Its eigenvalues are 1, 2 and 3, of which LAPACK gets about eleven digits.
static const double SENSITIVE[] = {-149, 537, -27, -50, 180, -9, -154, 546, -25};

static int refused;
static char refuser[7];

void xerbla_(const char *name, const int *position, size_t length) {
    memcpy(refuser, name, length < 6 ? length : 6);
    refused = *position;
}

static void last_bits(void) {
    double a[9], wr[3], wi[3], work[9], rwork[6];
    z b[9], w[3], zwork[6];
    int n = 3, one = 1, info;
    memcpy(a, SENSITIVE, sizeof a);
    for (int k = 0; k < 9; k++) b[k] = a[k] * I;
    dgeev_("N", "n", &n, a, &n, wr, wi, NULL, &one, NULL, &one, work, &(int){-1}, &info);
    CHECK(info == 0 && work[0] == 9);
    dgeev_("N", "n", &n, a, &n, wr, wi, NULL, &one, NULL, &one, work, &(int){9}, &info);
    CHECK(info == 0 && wr[0] == 1 && wr[1] == 2 && wr[2] == 3 && wi[0] == 0);
    zgeev_("N", "N", &n, b, &n, w, NULL, &one, NULL, &one, zwork, &(int){6}, rwork, &info);
    CHECK(info == 0 && cimag(w[0] + w[1] + w[2]) == 6 && cimag(w[0]) * cimag(w[1]) * cimag(w[2]) == 6);
}

// 0, ±2i and ±3i share their real part, so sorting would part the pairs.
static void pairs_stay_together(void) {
    enum { N = 5, LD = 6 };
    const double a[N][N] = {{0, 1}, {-4}, {0, 0, 0, 1}, {0, 0, -9}, {1, 1, 1, 1}};
    double copy[N][N], wr[N], wi[N], vl[N][LD], vr[N][LD], work[4 * N];
    int n = N, ld = LD, info;
    memcpy(copy, a, sizeof a);
    dgeev_("V", "v", &n, *copy, &n, wr, wi, *vl, &ld, *vr, &ld, work, &(int){4 * N}, &info);
    CHECK(info == 0 && wi[0] == 0 && wi[1] == 2 && wi[2] == -2 && wi[3] == 3 && wi[4] == -3);
    for (int k = 1; k < N; k += 2) {
        double length = 0;
        for (int i = 0; i < N; i++) {
            z right = -wi[k] * I * (vr[k][i] + I * vr[k + 1][i]);
            z left = -wi[k] * I * (vl[k][i] - I * vl[k + 1][i]);
            for (int j = 0; j < N; j++) {
                right += a[j][i] * (vr[k][j] + I * vr[k + 1][j]);
                left += a[i][j] * (vl[k][j] - I * vl[k + 1][j]);
            }
            CHECK(cabs(right) < 1e-14 && cabs(left) < 1e-14);
            length = hypot(length, hypot(vr[k][i], vr[k + 1][i]));
        }
        CHECK(fabs(length - 1) < 1e-15);
    }
}

// Each value stands where the Schur form in A has it, beside its own condition number and vectors.
static void the_expert_driver(void) {
    double a[9], wr[3], wi[3], vl[3][3], vr[3][3], scale[3], norm, rconde[3], rcondv[3], work[27];
    int n = 3, ilo, ihi, iwork[4], info;
    memcpy(a, SENSITIVE, sizeof a);
    dgeevx_("N", "V", "V", "B", &n, a, &n, wr, wi, *vl, &n, *vr, &n, &ilo, &ihi, scale, &norm, rconde,
            rcondv, work, &(int){27}, iwork, &info);
    CHECK(info == 0 && wr[0] + wr[1] + wr[2] == 6 && wr[0] * wr[1] * wr[2] == 6);
    for (int k = 0; k < n; k++) {
        double cosine = vl[k][0] * vr[k][0] + vl[k][1] * vr[k][1] + vl[k][2] * vr[k][2];
        CHECK(wr[k] == round(a[4 * k]) && wi[k] == 0 && fabs(fabs(cosine) / rconde[k] - 1) < 1e-6);
    }
}

static void pencils(void) {
    double a[9], b[9] = {[0] = 3, [4] = 3, [8] = 3}, ar[3], ai[3], beta[3], v[9], work[24];
    int n = 3, info;
    memcpy(a, SENSITIVE, sizeof a);
    dggev_("N", "V", &n, a, &n, b, &n, ar, ai, beta, NULL, &n, v, &n, work, &(int){24}, &info);
    CHECK(info == 0 && ar[0] / beta[0] == 1.0 / 3 && ar[1] / beta[1] == 2.0 / 3 && ar[2] == beta[2]);
    CHECK(fmax(fabs(v[0]), fmax(fabs(v[1]), fabs(v[2]))) == 1);

    // The values are 2^1400 i, which no double holds, and infinity.
    z c[] = {0x1p700 * I, 0, 0, 0x1p700}, d[] = {0x1p-700, 0, 0, 0}, alpha[2], zbeta[2], zwork[4];
    n = 2;
    zggev_("N", "N", &n, c, &n, d, &n, alpha, zbeta, NULL, &n, NULL, &n, zwork, &(int){4}, work, &info);
    CHECK(info == 0 && alpha[0] == 0x1p700 * I && zbeta[0] == 0x1p-700 && alpha[1] != 0 && zbeta[1] == 0);

    // A singular pencil is LAPACK's, which gives it a pair of zeros.
    double e[] = {1, 0, 0, 0}, f[] = {2, 0, 0, 0};
    dggev_("N", "N", &n, e, &n, f, &n, ar, ai, beta, NULL, &n, NULL, &n, work, &(int){16}, &info);
    CHECK(info == 0 && ar[0] * ar[1] == 0 && (ar[0] + ar[1]) / (beta[0] + beta[1]) == 0.5);
}

static void illegal_arguments(void) {
    double a = NAN, wr, wi, v, work[4], rwork[2];
    z b = 1, w, zwork[2];
    int one = 1, info;
    dgeev_("N", "V", &one, &a, &one, &wr, &wi, NULL, &one, &v, &one, work, &(int){3}, &info);
    CHECK(info == -13 && refused == 13 && !strcmp(refuser, "DGEEV "));
    dgeev_("N", "V", &one, &a, &one, &wr, &wi, NULL, &one, &v, &one, work, &(int){4}, &info);
    CHECK(info == -4 && refused == 4);
    zgeev_("N", "N", &one, &b, &one, &w, NULL, &one, NULL, &(int){0}, zwork, &(int){2}, rwork, &info);
    CHECK(info == -10 && refused == 10 && !strcmp(refuser, "ZGEEV "));
}

int main(void) {
    last_bits();
    pairs_stay_together();
    the_expert_driver();
    pencils();
    illegal_arguments();
}
