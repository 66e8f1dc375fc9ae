"""The types that a user's checker sees. mypy checks this file, and nothing runs it."""

from fractions import Fraction
from typing import assert_type

import numpy as np
from numpy.typing import NDArray

import naive_jacobi as nj

Complexes = NDArray[np.complexfloating]
Reals = NDArray[np.floating]
Numbers = NDArray[np.inexact]

a = np.eye(2)
w, v = nj.eig(a)
assert_type((w, v), tuple[Complexes, Complexes])
assert_type(nj.eig(a, right=False), Complexes)
assert_type(nj.eig(a, a, left=True), nj.EigResult[Complexes, Complexes, Complexes])
assert_type(nj.eig(a, left=True, right=False), nj.EigResult[Complexes, Complexes])
assert_type(nj.eig([[Fraction(1, 3)]], digits=30, threads=None).eigenvalues, Complexes)
assert_type(nj.eig(a).error_bounds, NDArray[np.float64])
assert_type(nj.eig(a).eigenvectors, Numbers)
assert_type(nj.eigvals([["0.1"]], exact=True), Complexes)
assert_type(nj.eigh(a, "U")[0], Reals)
assert_type(nj.eigh(a, eigvals_only=True), Reals)
assert_type(nj.eigvalsh(a, a), Reals)
assert_type(nj.roots([1, 2]), Numbers)
assert_type(nj.roots([1, 2], full_output=True).eigenvalues, Numbers)
assert_type(nj.polyeig(a, a)[1], Complexes)
either: list[nj.EigResult] = [nj.eig(a, left=True), nj.eigh(a)]
nj.eig(a, tolerence=1)  # type: ignore[call-overload]
