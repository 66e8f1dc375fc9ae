// The functions of naive_jacobi.h, on problems whose answers are known exactly.
#include "check.h"
#include <complex.h>
#include <math.h>
#include <naive_jacobi.h>
#include <stdlib.h>
#include <string.h>

static const double ROTATION[] = {0, 1, -4, 0};

static void leading_dimensions_and_extras(void) {
    const double a[] = {0, 1, NAN, -4, 0};
    nj_complex w[2], v[5] = {[2] = 7}, u[4];
    double bounds[2], vector_bounds[2], conditions[2];
    nj_extras extras = {.size = sizeof extras, .vector_bounds = vector_bounds,
                        .condition_numbers = conditions, .left_vectors = u, .ldl = 2};
    CHECK(nj_eig_real(2, a, 3, w, v, 3, bounds, NULL, &extras) == NJ_OK);
    CHECK(w[0] == -2 * I && w[1] == 2 * I && v[2] == 7 && !*nj_last_message());
    CHECK(hypot(cabs(v[3] - 2 / sqrt(5)), cabs(v[4] + I / sqrt(5))) < 4e-16);
    CHECK(cabs(u[2] - I / sqrt(5)) < 4e-16 && cabs(u[3] - 2 / sqrt(5)) < 4e-16);
    CHECK(bounds[1] < 1e-15 && vector_bounds[1] < 1e-14 && fabs(conditions[1] - 1.25) < 1e-12);
}

static void clusters_in_place(void) {
    nj_complex a[] = {I, 0, 1, I}, w[2];
    int labels[2], independent[2];
    nj_extras extras = {.size = sizeof extras, .clusters = labels, .independent_vectors = independent};
    CHECK(nj_eig_complex(2, a, 2, w, a, 2, NULL, NULL, &extras) == NJ_OK);
    CHECK(w[0] == I && w[1] == I && a[0] == 1 && a[1] == 0);
    CHECK(labels[0] == 1 && labels[1] == 1 && independent[0] == 1);
}

static void one_triangle(void) {
    const double real[] = {2, 1, NAN, 2};
    const nj_complex upper[] = {2 + 9 * I, NAN, I, 2};
    double w[2], v[4];
    nj_complex z[4];
    CHECK(nj_eigh_real('L', 2, real, 2, w, v, 2, NULL, NULL, NULL) == NJ_OK);
    CHECK(w[0] == 1 && w[1] == 3 && fabs(v[2] - sqrt(0.5)) < 2e-16 && v[2] == v[3]);
    CHECK(nj_eigh_complex('u', 2, upper, 2, w, z, 2, NULL, NULL, NULL) == NJ_OK);
    CHECK(w[0] == 1 && w[1] == 3 && cabs(z[2] - I * z[3]) < 4e-16);
    CHECK(nj_eigh_real('U', 2, real, 2, w, v, 2, NULL, NULL, NULL) == NJ_NOT_FINITE);
    CHECK(nj_eigh_real('X', 2, real, 2, w, v, 2, NULL, NULL, NULL) == NJ_INVALID_ARGUMENT);
}

static void pencils(void) {
    const double a[] = {2, 1, 1, 1}, b[] = {4, 0, 0, 0};
    const nj_complex one = 1, i = I;
    nj_complex w[2];
    CHECK(nj_eig_pencil_real(2, a, 2, b, 2, w, NULL, 0, NULL, NULL, NULL) == NJ_OK);
    CHECK(w[0] == 0.25 && creal(w[1]) == INFINITY);
    CHECK(nj_eig_pencil_complex(1, &one, 1, &i, 1, w, NULL, 0, NULL, NULL, NULL) == NJ_OK && w[0] == -I);
    CHECK(nj_eig_pencil_real(2, b, 2, b, 2, w, NULL, 0, NULL, NULL, NULL) == NJ_SINGULAR_PENCIL);
    CHECK(strstr(nj_last_message(), "singular") && strstr(nj_status_message(NJ_SINGULAR_PENCIL), "singular"));
}

// A and B have the vectors (1, -1) and (1, 1), with the values 1 and 3, and 8 and 2.
static void definite_pencils(void) {
    const double a[] = {2, 1, NAN, 2}, b[] = {5, -3, NAN, 5}, singular[] = {1, 3, NAN, 9};
    const nj_complex three = 3, four = 4;
    double w[2], v[4];
    nj_complex z;
    CHECK(nj_eigh_pencil_real(1, 'L', 2, a, 2, b, 2, w, v, 2, NULL, NULL, NULL) == NJ_OK);
    CHECK(w[0] == 0.125 && w[1] == 1.5 && fabs(v[0]) == 0.25 && v[1] == -v[0] && v[2] == 0.5);
    CHECK(nj_eigh_pencil_real(2, 'L', 2, a, 2, b, 2, w, v, 2, NULL, NULL, NULL) == NJ_OK);
    CHECK(w[0] == 6 && w[1] == 8 && v[0] == 0.5 && fabs(v[2]) == 0.25);
    CHECK(nj_eigh_pencil_complex(3, 'U', 1, &three, 1, &four, 1, w, &z, 1, NULL, NULL, NULL) == NJ_OK);
    CHECK(w[0] == 12 && z == 2);
    CHECK(nj_eigh_pencil_real(4, 'L', 2, a, 2, b, 2, w, v, 2, NULL, NULL, NULL) == NJ_INVALID_ARGUMENT);
    CHECK(nj_eigh_pencil_real(1, 'L', 2, a, 2, singular, 2, w, v, 2, NULL, NULL, NULL) == NJ_NOT_DEFINITE);
    CHECK(w[0] == 12 && strstr(nj_last_message(), "singular") && strstr(nj_status_message(NJ_NOT_DEFINITE), "definite"));
}

static void entries_as_text(void) {
    nj_complex w[2], v[4];
    int counts[2];
    nj_extras extras = {.size = sizeof extras, .multiplicities = counts};
    CHECK(nj_eig_text(2, "0.3, 0.1; -0.1, 1/10", NULL, w, v, 2, NULL, NULL, &extras) == NJ_OK);
    CHECK(w[0] == 0.2 && w[1] == 0.2 && counts[0] == 2);
    CHECK(nj_eig_text(2, "1 1\n0 2", NULL, w, v, 2, NULL, NULL, NULL) == NJ_OK && v[0] == 1 && v[1] == 0);
    CHECK(nj_eig_text(1, "1e400i", "4e400", w, NULL, 0, NULL, NULL, NULL) == NJ_OK && w[0] == 0.25 * I);
    const char *bad[] = {NULL, "", "1 2", "sqrt(2)", "1/0", "1e999999999"};
    for (int k = 0; k < 6; k++)
        CHECK(nj_eig_text(1, bad[k], NULL, w, NULL, 0, NULL, NULL, NULL) == NJ_INVALID_ARGUMENT);
}

// The matrix is [1 + t, 1; 1, 1 + t] for t = 2^-80, with the values t and 2 + t.
static void entries_and_results_in_two_words(void) {
    const double a[] = {1, 1, NAN, 1, 1, NAN, 0x1p-80, 0, NAN, 0, 0x1p-80, NAN};
    nj_complex w[2], low[2], v[4], v_low[4];
    nj_extras extras = {.size = sizeof extras, .values_low = low, .vectors_low = v_low};
    CHECK(nj_eig_words_real(2, 2, a, 3, NULL, 0, w, v, 2, NULL, NULL, &extras) == NJ_OK);
    CHECK(w[0] == 0x1p-80 && w[1] == 2 && cabs(low[1] - 0x1p-80) < 0x1p-97);
    CHECK(fabs(fma(creal(v[2]), creal(v[2]), -0.5) + 2 * creal(v[2]) * creal(v_low[2])) < 1e-29);
    CHECK(nj_eig_words_real(0, 2, a, 3, NULL, 0, w, v, 2, NULL, NULL, NULL) == NJ_INVALID_ARGUMENT);
    CHECK(nj_eig_words_real(2, 2, a, 2, NULL, 0, w, v, 2, NULL, NULL, NULL) == NJ_NOT_FINITE);
}

static void results_as_text(void) {
    enum { DIGITS = 30, WIDTH = DIGITS + NJ_TEXT_MARGIN };
    char values[2][2][WIDTH], bounds[2][WIDTH], vectors[4][2][WIDTH];
    nj_complex w[2], v[4];
    nj_options options = {.size = sizeof options, .digits = DIGITS};
    nj_extras extras = {.size = sizeof extras, .text_width = WIDTH, .values_text = **values,
                        .bounds_text = *bounds, .vectors_text = **vectors};
    CHECK(nj_eig_real(2, (double[]){0, 1, -2, 0}, 2, w, v, 2, NULL, &options, &extras) == NJ_OK);
    CHECK(!strcmp(values[1][0], "0") && !strcmp(values[1][1], "1.41421356237309504880168872421e0"));
    CHECK(!strcmp(vectors[2][0], "8.16496580927726032732428024902e-1") && atof(bounds[1]) < 1e-29);
    CHECK(nj_eig_text(1, "1", "0", w, v, 1, NULL, &options, &extras) == NJ_OK);
    CHECK(!strcmp(values[0][0], "inf") && !strcmp(bounds[0], "inf"));
    CHECK(nj_eig_real(2, ROTATION, 2, w, NULL, 0, NULL, &options, &extras) == NJ_INVALID_ARGUMENT);
    CHECK(nj_eig_real(2, ROTATION, 2, w, v, 2, NULL, NULL, &extras) == NJ_INVALID_ARGUMENT);
    options.digits++;
    CHECK(nj_eig_real(2, ROTATION, 2, w, v, 2, NULL, &options, &extras) == NJ_INVALID_ARGUMENT);
}

// The value 3 of [2 1; 1 2] moves by 2r if every entry does by r, and by 3r if by r times itself.
static void uncertain_entries(void) {
    const double r = 0x1p-20, a[] = {2, 1, NAN, 2}, radii[] = {r, r, NAN, r};
    double w[2], bounds[2];
    nj_options options = {.size = sizeof options, .radii = radii, .ldr = 2};
    CHECK(nj_eigh_real('L', 2, a, 2, w, NULL, 0, bounds, &options, NULL) == NJ_OK);
    CHECK(2 * r <= bounds[1] && bounds[1] <= 8 * r);
    options.ldr = 1;
    CHECK(nj_eigh_real('L', 2, a, 2, w, NULL, 0, bounds, &options, NULL) == NJ_INVALID_ARGUMENT);
    options = (nj_options){.size = sizeof options, .uncertainty = r};
    CHECK(nj_eigh_real('L', 2, a, 2, w, NULL, 0, bounds, &options, NULL) == NJ_OK);
    CHECK(3 * r <= bounds[1] && bounds[1] <= 12 * r);
    options.uncertainty = -r;
    CHECK(nj_eigh_real('L', 2, a, 2, w, NULL, 0, bounds, &options, NULL) == NJ_INVALID_ARGUMENT);
}

static void bad_arguments(void) {
    nj_complex w[2] = {7}, v[4];
    CHECK(nj_eig_real(0, NULL, 0, NULL, NULL, 0, NULL, NULL, NULL) == NJ_OK);
    CHECK(nj_eig_real(-1, ROTATION, 2, w, v, 2, NULL, NULL, NULL) == NJ_INVALID_ARGUMENT);
    CHECK(nj_eig_real(2, NULL, 2, w, v, 2, NULL, NULL, NULL) == NJ_INVALID_ARGUMENT);
    CHECK(nj_eig_real(2, ROTATION, 1, w, v, 2, NULL, NULL, NULL) == NJ_INVALID_ARGUMENT);
    CHECK(nj_eig_real(2, ROTATION, 2, NULL, v, 2, NULL, NULL, NULL) == NJ_INVALID_ARGUMENT);
    CHECK(nj_eig_real(2, ROTATION, 2, w, v, 1, NULL, NULL, NULL) == NJ_INVALID_ARGUMENT);
    CHECK(w[0] == 7);
}

static int status_with(const nj_options *options) {
    nj_complex w[2], v[4];
    return nj_eig_real(2, ROTATION, 2, w, v, 2, NULL, options, NULL);
}

static int cancel(int finished, int total, void *context) {
    *(int *)context = total - finished;
    return 1;
}

static void options_of_every_version(void) {
    int left = 0;
    struct { nj_options known; double later; } newer = {.known.size = sizeof newer};
    CHECK(status_with(&newer.known) == NJ_OK);
    newer.later = 1;
    CHECK(status_with(&newer.known) == NJ_INVALID_ARGUMENT);
    CHECK(status_with(&(nj_options){.size = 0}) == NJ_INVALID_ARGUMENT);
    CHECK(status_with(&(nj_options){.size = offsetof(nj_options, threads), .threads = -1}) == NJ_OK);
    CHECK(status_with(&(nj_options){.size = sizeof(nj_options), .threads = -1}) == NJ_INVALID_ARGUMENT);
    CHECK(status_with(&(nj_options){.size = sizeof(nj_options), .orthonormal = 1}) == NJ_NOT_NORMAL);
    CHECK(status_with(&(nj_options){.size = sizeof(nj_options), .progress = cancel, .context = &left}) == NJ_CANCELLED);
    CHECK(left == 2);
}

// The companion matrix of (x - 1)(x - 2)...(x - N) needs more than one pass.
static void bounds_hold_without_convergence(void) {
    enum { N = 17 };
    double p[N + 1] = {1}, a[N * N] = {0}, bounds[N];
    nj_complex w[N];
    for (int root = 1; root <= N; root++)
        for (int k = root; k > 0; k--) p[k] -= root * p[k - 1];
    for (int k = 0; k < N; k++) a[k * N] = -p[k + 1];
    for (int k = 1; k < N; k++) a[(k - 1) * N + k] = 1;
    nj_options options = {.size = sizeof options, .work_budget = 1};
    CHECK(nj_eig_real(N, a, N, w, NULL, 0, bounds, &options, NULL) == NJ_NOT_CONVERGED);
    for (int k = 0; k < N; k++) CHECK(cabs(w[k] - (k + 1)) <= bounds[k]);
}

int main(void) {
    leading_dimensions_and_extras();
    clusters_in_place();
    one_triangle();
    pencils();
    definite_pencils();
    entries_as_text();
    entries_and_results_in_two_words();
    results_as_text();
    uncertain_entries();
    bad_arguments();
    options_of_every_version();
    bounds_hold_without_convergence();
}
