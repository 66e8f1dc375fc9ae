"""The arguments of NumPy and SciPy, and the options."""

from fractions import Fraction
from typing import Any

import numpy as np
import pytest
from matrices import SENSITIVE, planted, random

import naive_jacobi as nj


def test_left_and_right_in_scipys_order() -> None:
    a, b = random(2, 5, 5) + 1j * np.eye(5)
    w, left, right = nj.eig(a, b, True, True)
    assert np.abs(a @ right - b @ right * w).max() < 1e-13
    assert np.abs(a.conj().T @ left - b.conj().T @ left * w.conj()).max() < 1e-13
    assert np.array_equal(nj.eig(a, b, True, False)[1], left)
    assert np.array_equal(nj.eig(a, b, False, False), w)


def test_infinite_values_and_singular_pencils() -> None:
    a, b = [[2, 1], [1, 1]], [[4, 0], [0, 0]]
    assert nj.eigvals(a, b).tolist() == [0.25, np.inf]
    assert nj.eigvals(a, b, False, False, True, True).tolist() == [[0.25, 1], [1, 0]]
    with pytest.raises(np.linalg.LinAlgError, match="singular"):
        nj.eig(b, b)
    with pytest.raises(ValueError, match="differ"):
        nj.eig(a, [[1]])


def test_eigh_reads_one_triangle() -> None:
    a = np.array([[2 + 9j, np.nan], [1j, 2]])
    w, v = nj.eigh(a)
    assert (w.tolist(), w.dtype) == ([1, 3], np.float64)
    assert np.abs([[2, -1j], [1j, 2]] @ v - v * w).max() < 1e-15
    for upper in (nj.eigh(a.T, "U"), nj.eigh(a.T, UPLO="u"), nj.eigh(a.T, lower=False)):
        assert np.abs([[2, 1j], [-1j, 2]] @ upper[1] - upper[1] * w).max() < 1e-15
    with pytest.raises(ValueError, match="UPLO"):
        nj.eigvalsh(a, "X")


def test_definite_pencils_and_subsets() -> None:
    s = np.tri(4)
    a, b = s @ np.diag([1, 2, 2, 5]) @ s.T, s @ s.T
    w, v = nj.eigh(a, b)
    assert (w.tolist(), v.dtype) == ([1, 2, 2, 5], np.float64)
    assert np.abs(v.T @ b @ v - np.eye(4)).max() < 1e-14
    assert nj.eigvalsh(a, b, subset_by_value=(1, 2)).tolist() == [2, 2]
    assert np.array_equal(nj.eigh(a, b, subset_by_index=(2, 3)).eigenvectors, v[:, 2:])
    with pytest.raises(np.linalg.LinAlgError, match="positive definite"):
        nj.eigh(a, -b)


@pytest.mark.parametrize(("form", "values"), [(1, [1 / 8, 3 / 2]), (2, [6, 8]), (3, [6, 8])])
def test_the_three_definite_types(form: int, values: list[float]) -> None:
    a, b = np.array([[2, 1j], [-1j, 2]]), np.array([[5, -3j], [3j, 5]])
    w, v = nj.eigh([a, a], np.triu(b), type=form, lower=False)
    assert w.tolist() == [values] * 2
    residual = [a @ v - b @ v * w[0], a @ b @ v - v * w[0], b @ a @ v - v * w[0]][form - 1]
    gram = v.conj().swapaxes(1, 2) @ (np.linalg.inv(b) if form == 3 else b) @ v
    assert max(np.abs(residual).max(), np.abs(gram - np.eye(2)).max()) < 1e-14
    with pytest.raises(ValueError, match="type"):
        nj.eigh(a, b, type=4)


def test_definiteness_is_decided_exactly() -> None:
    # The nearest double to 1/3 is below it, and the next one is above.
    with pytest.raises(np.linalg.LinAlgError, match="not positive definite"):
        nj.eigh(np.eye(2), [[3, 1], [1, 1 / 3]])
    b = np.array([[3, 1], [1, np.nextafter(1 / 3, 1)]])
    result = nj.eigh(np.eye(2), b, extended=True)
    exact = np.vectorize(Fraction)
    v = exact(result.eigenvectors) + exact(result.eigenvectors_low)
    assert np.abs(v.T @ exact(b) @ v - np.eye(2, dtype=int)).max() < 1e-22


def test_roots() -> None:
    real = nj.roots([0, 3, -7, 2, 0])
    assert (real.tolist(), real.dtype) == ([0, 1 / 3, 2], np.float64)
    assert nj.roots(np.poly1d([1, 0, 1])).tolist() == [-1j, 1j]
    assert [nj.roots(p).size for p in ([], [0, 0], 5)] == [0, 0, 0]
    result = nj.roots([3, -1], full_output=True)
    assert abs(Fraction(result.eigenvalues[0]) - Fraction(1, 3)) <= result.error_bounds[0] < 1e-16


def test_polyeig() -> None:
    coefficients = [np.diag([5, 2]), np.diag([2, -3]), np.eye(2)]
    for result in (nj.polyeig(*coefficients), nj.polyeig(coefficients)):
        w, v = result
        assert w.tolist() == [-1 - 2j, -1 + 2j, 1, 2]
        errors = np.linalg.norm(v - [[1, 1, 0, 0], [0, 0, 1, 1]], axis=0)
        assert (errors <= result.vector_bounds).all()
        assert result.vector_bounds.max() < 1e-14
    assert nj.polyeig([[[2]], [[3]]], [[-1]]).eigenvalues.tolist() == [[2], [3]]


@pytest.mark.parametrize(
    ("options", "route"),
    [
        ({"preconditioner": "eig", "similarity": "double"}, "eig"),
        ({"preconditioner": "schur", "low_precision": "half"}, "schur"),
        ({"qr_iterations": 20, "stopping_rule": "scaled-off-norm"}, "qr"),
        ({"preconditioner": "none", "pivot_order": "round-robin"}, "plain"),
        ({"pivot_order": [(1, 2), (0, 2), (0, 1)], "max_cycles": 9}, "eig"),
    ],
)
def test_the_papers_methods(options: dict[str, Any], route: str) -> None:
    a = np.array([[2, 1, 0], [1, 2, 1], [0, 1, 2]])
    result = nj.eig([a, a], **options)
    assert result.report.route.tolist() == [route] * 2
    assert np.abs(result.eigenvalues - [2 - 2**0.5, 2, 2 + 2**0.5]).max() < 1e-14


def test_options_of_accuracy() -> None:
    result = nj.eig([[0, 2], [1, 0]], extended=True)
    root = Fraction(result.eigenvalues[1].real) + Fraction(result.eigenvalues_low[1].real)
    assert abs(root**2 - 2) < 1e-30
    assert nj.eigvals([[1, 1], [-(2.0**-200), 1]], entrywise=True)[1] == 1 + 2.0**-100 * 1j
    with pytest.raises(np.linalg.LinAlgError, match="normal"):
        nj.eig(SENSITIVE, orthonormal=True)


def test_a_guess_is_used() -> None:
    result = nj.eig(planted(np.arange(1, 5)), guess=np.tri(4).T @ np.tri(4))
    assert (result.report.route, result.eigenvalues.tolist()) == ("guess", [1, 2, 3, 4])


@pytest.mark.parametrize(
    "options", [{"tolerance": -1}, {"threads": -1}, {"similarity": "x"}, {"pivot_order": [(0, 1)]}]
)
def test_bad_options(options: dict[str, Any]) -> None:
    with pytest.raises(ValueError, match="must|pair|pivot"):
        nj.eig(SENSITIVE, **options)


def test_unknown_option() -> None:
    with pytest.raises(TypeError, match="tolerence"):
        nj.eig(SENSITIVE, tolerence=1)


@pytest.mark.parametrize(
    ("options", "values"),
    [
        ({"k": 2}, [-9, 7]),
        ({"k": 2, "which": "SM"}, [-2, 1]),
        ({"k": 2, "which": "LR"}, [4, 7]),
        ({"k": 1, "sigma": 3 + 1j}, [4]),
        ({"subset_by_index": (0, 1)}, [-9, -2]),
        ({"subset_by_value": (-1, 5)}, [1, 4]),
    ],
)
def test_subsets(options: dict[str, Any], values: list[int]) -> None:
    spectrum = np.array([-9, -2, 1, 4, 7])
    a = planted(spectrum)
    w, v = result = nj.eig(a, **options)
    assert (w.tolist(), v.shape, result.tie_at_cut) == (values, (5, len(values)), False)
    assert np.abs(a @ v - v * w).max() < 1e-12
    assert nj.eigvalsh(np.diag(spectrum), **options).tolist() == values
    assert nj.roots(np.poly(spectrum), **options).tolist() == values


def test_a_subset_that_splits_a_pair_says_so() -> None:
    assert nj.eig([[[0, 1], [-1, 0]], [[1, 0], [0, 2]]], k=1).tie_at_cut.tolist() == [True, False]


@pytest.mark.parametrize("dtype", ["d", "D"])
def test_eigh_takes_a_guess(dtype: str) -> None:
    a = np.ones((40, 40), dtype) + np.diag(np.arange(40) // 2)
    basis = np.linalg.eigh(a)[1]
    for guess in (basis, basis.astype("F"), basis + 1e-6 * random(40, 40)):
        w, v = result = nj.eigh(np.tril(a), guess=guess)
        assert (result.report.route, w[::2].tolist()) == ("guess", list(range(20)))
        assert np.abs(v.conj().T @ v - np.eye(40)).max() < 2e-15
