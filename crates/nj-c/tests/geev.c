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

static int refused;
static char refuser[7];

void xerbla_(const char *name, const int *position, size_t length) {
    memcpy(refuser, name, length < 6 ? length : 6);
    refused = *position;
}

static void last_bits(void) {
    double a[] = {-149, 537, -27, -50, 180, -9, -154, 546, -25}, wr[3], wi[3], work[9], rwork[6];
    z b[9], w[3], zwork[6];
    int n = 3, one = 1, info;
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
    illegal_arguments();
}
