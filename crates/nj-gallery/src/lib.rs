//! Seeded test matrices for eigenvalue solvers, some with exactly known spectra.
