//! Eigenvalues of dense general matrices, right to the last bit and with error bounds.
