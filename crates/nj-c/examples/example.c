// cc example.c $(pkg-config --cflags --libs naive_jacobi)
#include <complex.h>
#include <naive_jacobi.h>
#include <stdio.h>

int main(void) {
    // Column after column. The eigenvalues are 1, 2 and 3, and very sensitive.
    const double a[] = {-149, 537, -27, -50, 180, -9, -154, 546, -25};
    nj_complex values[3], vectors[9];
    double bounds[3];

    if (nj_eig_real(3, a, 3, values, vectors, 3, bounds, NULL, NULL) != NJ_OK) {
        fprintf(stderr, "%s\n", nj_last_message());
        return 1;
    }
    for (int k = 0; k < 3; k++)
        printf("%.17g%+.17gi +- %.1e\n", creal(values[k]), cimag(values[k]), bounds[k]);
    return values[2] == 3 ? 0 : 1;
}
