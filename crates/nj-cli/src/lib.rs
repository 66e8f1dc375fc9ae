//! The nj command: eigenvalues of a matrix file, right to the last bit.
