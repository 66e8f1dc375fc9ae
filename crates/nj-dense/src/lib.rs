//! Dense real, complex and multiword matrix arithmetic for naive-jacobi.
