// The SVD, Schur forms, subsets and stacks, on problems whose answers are known exactly.
#include "check.h"
#include <complex.h>
#include <math.h>
#include <naive_jacobi.h>
#include <stdlib.h>
#include <string.h>

// By columns. Its eigenvalues are 1, 2 and 3.
static const double SENSITIVE[] = {-149, 537, -27, -50, 180, -9, -154, 546, -25};

static void singular_values(void) {
    const double a[] = {3, 2, NAN, 2, 3, NAN, 2, -2};
    double s[2], u[2][2], vh[3][3] = {{[2] = 7}}, bounds[2], u_bounds[2];
    int rank;
    nj_extras extras = {.size = sizeof extras, .rank = &rank, .left_vector_bounds = u_bounds};
    CHECK(nj_svd_real('S', 2, 3, a, 3, s, *u, 2, *vh, 3, bounds, NULL, &extras) == NJ_OK);
    CHECK(s[0] == 5 && s[1] == 3 && rank == 2 && bounds[0] < 1e-15 && u_bounds[1] < 1e-14 && vh[0][2] == 7);
    for (int i = 0; i < 2; i++)
        for (int j = 0; j < 3; j++)
            CHECK(fabs(u[0][i] * 5 * vh[j][0] + u[1][i] * 3 * vh[j][1] - a[3 * j + i]) < 1e-14);
    CHECK(nj_svd_real('a', 2, 3, a, 3, s, NULL, 0, *vh, 3, NULL, NULL, NULL) == NJ_OK);
    CHECK(fabs(fabs(vh[2][2]) - 1.0 / 3) < 1e-15);
    CHECK(nj_svd_real('S', 0, 3, NULL, 0, NULL, NULL, 0, NULL, 0, NULL, NULL, NULL) == NJ_OK);

    const nj_complex row[] = {3, 4 * I};
    nj_complex zu, zvh[2];
    CHECK(nj_svd_complex('S', 1, 2, row, 1, s, &zu, 1, zvh, 1, NULL, NULL, NULL) == NJ_OK);
    CHECK(s[0] == 5 && cabs(zu * 5 * zvh[1] - 4 * I) < 1e-15);

    CHECK(nj_svd_real('A', 2, 3, a, 3, s, NULL, 0, *vh, 2, NULL, NULL, NULL) == NJ_INVALID_ARGUMENT);
    CHECK(nj_svd_real('N', 2, 3, a, 3, s, NULL, 0, NULL, 0, NULL, NULL, NULL) == NJ_INVALID_ARGUMENT);
    CHECK(nj_svd_real('S', 3, 2, a, 3, s, NULL, 0, NULL, 0, NULL, NULL, NULL) == NJ_NOT_FINITE);
    extras.clusters = &rank;
    CHECK(nj_svd_real('S', 2, 3, a, 3, s, NULL, 0, NULL, 0, NULL, NULL, &extras) == NJ_INVALID_ARGUMENT);
    CHECK(strstr(nj_last_message(), "clusters"));
}

static void digits_of_factors(void) {
    enum { DIGITS = 20, WIDTH = DIGITS + NJ_TEXT_MARGIN };
    char values[2][2][WIDTH], factor[4][2][WIDTH], vectors[4][2][WIDTH];
    nj_options options = {.size = sizeof options, .digits = DIGITS};
    nj_extras extras = {.size = sizeof extras, .text_width = WIDTH, .values_text = **values,
                        .factor_text = **factor, .vectors_text = **vectors};
    double s, t[4];
    nj_complex u, vh[2];
    CHECK(nj_svd_text('S', 1, 2, "0.1 0.1i", &s, &u, 1, vh, 1, NULL, &options, &extras) == NJ_OK);
    CHECK(!strcmp(values[0][0], "1.4142135623730950488e-1"));
    CHECK(cabs(atof(factor[0][0]) + I * atof(factor[0][1]) - u) < 1e-15);
    CHECK(cabs(atof(vectors[1][0]) + I * atof(vectors[1][1]) - vh[1]) < 1e-15);

    CHECK(nj_schur_text_real("lhp", 2, "0 0.2; 0.1 0", t, 2, NULL, 0, NULL, NULL, NULL, &options, &extras) == NJ_OK);
    CHECK(!strcmp(factor[0][0], "-1.4142135623730950488e-1") && t[0] == atof(values[0][0]) && t[1] == 0);
}

static int is_near(double re, double im, void *context) { return hypot(re - *(double *)context, im) < 0.5; }

static void schur_forms(void) {
    double t[3][3], z[3][3], wanted = 2;
    nj_complex w[3], zt[4];
    int selected;
    // The value 1 lies exactly on the unit circle, which counts as inside.
    CHECK(nj_schur_real("iuc", 3, SENSITIVE, 3, *t, 3, *z, 3, w, NULL, &selected, NULL, NULL) == NJ_OK);
    CHECK(selected == 1 && w[0] == 1 && t[0][0] == 1 && t[1][1] * t[2][2] == 6 && t[0][1] == 0);
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++) {
            double residual = 0;
            for (int k = 0; k < 3; k++) residual += SENSITIVE[3 * k + i] * z[j][k] - z[k][i] * t[j][k];
            CHECK(fabs(residual) < 1e-12);
        }
    nj_options options = {.size = sizeof options, .select = is_near, .context = &wanted};
    CHECK(nj_schur_real(NULL, 3, SENSITIVE, 3, *t, 3, NULL, 0, NULL, NULL, &selected, &options, NULL) == NJ_OK);
    CHECK(selected == 1 && t[0][0] == 2);
    const nj_complex a[] = {1, 0, 5, -1 + I};
    CHECK(nj_schur_complex("lhp", 2, a, 2, zt, 2, NULL, 0, w, NULL, NULL, NULL, NULL) == NJ_OK);
    CHECK(zt[0] == -1 + I && zt[1] == 0 && zt[3] == 1);

    CHECK(nj_schur_complex("left", 2, a, 2, zt, 2, NULL, 0, w, NULL, NULL, NULL, NULL) == NJ_INVALID_ARGUMENT);
    options = (nj_options){.size = sizeof options, .uncertainty = 1e-12};
    CHECK(nj_schur_real("iuc", 3, SENSITIVE, 3, *t, 3, NULL, 0, w, NULL, NULL, &options, NULL) == NJ_UNDECIDED);
}

// The values of the subset, as the digits of a number, or a negative status.
static int subset(nj_options options) {
    nj_complex w[3];
    int count, tie, digits = 0;
    nj_extras extras = {.size = sizeof extras, .count = &count, .tie_at_cut = &tie};
    options.size = sizeof options;
    int status = nj_eig_real(3, SENSITIVE, 3, w, NULL, 0, NULL, &options, &extras);
    if (status != NJ_OK) return status;
    CHECK(!tie);
    for (int k = 0; k < count; k++) digits = 10 * digits + (int)creal(w[k]);
    return digits;
}

static void subsets_and_the_regular_part(void) {
    CHECK(subset((nj_options){.k = 2}) == 23 && subset((nj_options){.k = 1, .which = "SR"}) == 1);
    CHECK(subset((nj_options){.k = 1, .sigma = &(nj_complex){2.2}}) == 2);
    CHECK(subset((nj_options){.subset_by_index = (int[]){0, 1}}) == 12);
    CHECK(subset((nj_options){.subset_by_value = (double[]){2.5, INFINITY}}) == 3);
    CHECK(subset((nj_options){.subset_by_index = (int[]){-1, 1}}) == NJ_INVALID_ARGUMENT);
    CHECK(subset((nj_options){.k = 1, .which = "LI"}) == NJ_INVALID_ARGUMENT);

    const double a[] = {6, 0, 0, 0}, b[] = {2, 0, 0, 0};
    nj_complex w[2];
    int count, rank;
    nj_options options = {.size = sizeof options, .regular_part = 1};
    nj_extras extras = {.size = sizeof extras, .count = &count, .rank = &rank};
    CHECK(nj_eig_pencil_real(2, a, 2, b, 2, w, NULL, 0, NULL, &options, NULL) == NJ_INVALID_ARGUMENT);
    CHECK(nj_eig_pencil_real(2, a, 2, b, 2, w, NULL, 0, NULL, &options, &extras) == NJ_OK);
    CHECK(count == 1 && rank == 1 && w[0] == 3);
}

static void stacks(void) {
    enum { COUNT = 21, LD = 3, BAD = 13 };
    double a[COUNT][2][LD], x[COUNT][2], conditions[COUNT][2];
    nj_complex w[COUNT][2] = {[BAD] = {7}}, v[COUNT][2][LD];
    int statuses[COUNT];
    for (int k = 0; k < COUNT; k++)
        memcpy(a[k], (double[2][LD]){{k, 1, NAN}, {k == BAD ? NAN : 4, k, NAN}}, sizeof a[k]);
    nj_extras extras = {.size = sizeof extras, .condition_numbers = *conditions};
    CHECK(nj_eig_stack_real(COUNT, 2, **a, LD, *w, **v, LD, NULL, statuses, NULL, &extras) == NJ_NOT_FINITE);
    CHECK(statuses[BAD] == NJ_NOT_FINITE && w[BAD][0] == 7 && strstr(nj_last_message(), "matrix 13"));
    CHECK(nj_eigh_stack_real('L', COUNT, 2, **a, LD, *x, NULL, 0, NULL, NULL, NULL, NULL) == NJ_OK);
    for (int k = 0; k < COUNT; k++) {
        CHECK(fabs(x[k][0] - (k - 1)) < 1e-20 && x[k][1] == k + 1);
        if (k == BAD) continue;
        CHECK(statuses[k] == NJ_OK && w[k][1] == k + 2 && cabs(v[k][1][0] - 2 * v[k][1][1]) < 1e-15);
        CHECK(fabs(conditions[k][1] - 1.25) < 1e-6);
    }
    CHECK(nj_eig_stack_real(0, 2, NULL, 2, NULL, NULL, 0, NULL, NULL, NULL, NULL) == NJ_OK);
    CHECK(nj_eig_stack_real(-1, 2, **a, LD, *w, NULL, 0, NULL, NULL, NULL, NULL) == NJ_INVALID_ARGUMENT);
}

int main(void) {
    singular_values();
    digits_of_factors();
    schur_forms();
    subsets_and_the_regular_part();
    stacks();
}
