"""Schur forms and invariant subspaces."""

import pickle
from fractions import Fraction
from typing import Any

import numpy as np
import pytest
import scipy.linalg

import naive_jacobi as nj

EPS = 2.0**-52
# One Jordan block at 2, and the value −1, whose vector is the last axis.
DEFECTIVE = np.array([[1, 1, 0, 0], [0, 2, 1, 0], [1, -1, 3, 0], [1, 2, 3, -1]])


def assert_factors(a: Any, t: Any, z: Any, eps: float = EPS) -> None:
    assert np.linalg.norm(a @ z - z @ t) <= 20 * eps * np.linalg.norm(a)
    assert abs(z.conj().T @ z - np.eye(len(a))).max() <= 20 * eps


@pytest.mark.parametrize("output", ["real", "complex"])
def test_defective_values_are_exact_and_sorted(output: Any) -> None:
    result = nj.schur(DEFECTIVE, output, sort="rhp")
    t, z, count = result
    assert (t.diagonal().tolist(), count) == ([2, 2, 2, -1], 3)
    assert np.iscomplexobj(t) == (output == "complex")
    assert not np.tril(t, -1).any()
    assert_factors(DEFECTIVE, t, z)
    assert pickle.loads(pickle.dumps(result)).eigenvalues.tolist() == [2, 2, 2, -1]


@pytest.mark.parametrize(
    "sort", ["lhp", "rhp", "iuc", "ouc", lambda x: x < 0.5, lambda x, y: x * x + y * y > 4]
)
def test_the_count_is_scipys(sort: Any) -> None:
    a = np.random.default_rng(1).standard_normal((12, 12))
    t, z, count = nj.schur(a, sort=sort)
    assert count == scipy.linalg.schur(a, sort=sort)[2]
    assert_factors(a, t, z)


def test_types_and_stacks_are_scipys() -> None:
    stack = np.random.default_rng(2).standard_normal((2, 3, 4, 4)).astype("f")
    t, z, counts = nj.schur(stack, "complex", sort="lhp")
    assert (t.shape, z.dtype, np.shape(counts)) == (stack.shape, np.complex64, (2, 3))
    assert_factors(stack[1, 2], t[1, 2], z[1, 2], 2.0**-23)
    assert nj.schur(np.zeros((0, 3, 3)))[0].shape == (0, 3, 3)
    assert nj.schur(np.zeros((0, 0)))[1].shape == (0, 0)
    assert nj.schur([["1+2j", "1"], ["0", "3"]], exact=True).t[0, 0] == 1 + 2j


def test_digits_are_those_of_the_exact_matrix() -> None:
    precise = nj.schur([["0.3", "0.1"], ["-0.1", "1/10"]], digits=40).precise
    assert precise is not None
    assert [Fraction(x.real) for x in precise.t.diagonal()] == [Fraction(1, 5)] * 2
    assert abs(Fraction(precise.z[0, 0].real) ** 2 - Fraction(1, 2)) < Fraction(1, 10**39)


def test_a_subspace_is_within_its_bound() -> None:
    found = nj.invariant_subspace(DEFECTIVE, where="lhp")
    assert found.basis.dtype == float
    assert found.eigenvalues.tolist() == [-1]
    assert np.linalg.norm(found.basis[:3]) <= found.bound <= 2 * EPS
    # The pencil has the values 1/2 and infinity, with the vectors (1, 0) and (1, −1).
    outside = nj.invariant_subspace([[1, 5], [0, 1]], [[2, 2], [0, 0]], where="ouc", digits=30)
    assert outside.precise is not None
    assert outside.precise.bound < 1e-29
    assert abs(sum(Fraction(x.real) for x in outside.precise.basis[:, 0])) < 1e-29
    half = nj.invariant_subspace([[0, -2], [2, 0]], where=lambda z: z.imag > 0)
    assert abs(half.basis[0, 0] / half.basis[1, 0] - 1j) < 4 * EPS


def test_clusters_get_subspaces_on_request() -> None:
    assert nj.eig(DEFECTIVE).subspaces is None
    found = nj.eig([DEFECTIVE.T, np.diag([1, 2, 3, 4])], subspaces=True).subspaces
    assert found is not None
    assert found[1] == []
    (subspace,) = found[0]
    assert subspace.basis.shape == (4, 3)
    assert np.linalg.norm(subspace.basis[3]) <= subspace.bound <= 2 * EPS


def test_errors_name_their_cause() -> None:
    unknown: Any = "left"
    with pytest.raises(ValueError, match="unknown region"):
        nj.schur(DEFECTIVE, sort=unknown)
    with pytest.raises(ValueError, match="unknown region"):
        nj.invariant_subspace(DEFECTIVE, where=unknown)
    with pytest.raises(ValueError, match="output must be"):
        nj.schur(DEFECTIVE, unknown)
    with pytest.raises(nj.LinAlgError, match="square"):
        nj.schur(np.ones((2, 3)))
    with pytest.raises(nj.LinAlgError, match="is NaN"):
        nj.invariant_subspace([[np.nan]], where="lhp")
    with pytest.raises(nj.LinAlgError, match="leave open"):
        nj.schur([[1e-9, 1], [-1, 0]], sort="lhp", radii=1e-6)
    with pytest.raises(ZeroDivisionError):
        nj.schur(DEFECTIVE, sort=lambda z: 1 // 0)
