"""What is accepted as a matrix, and what is refused."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np
import pytest
from matrices import SENSITIVE, planted

import naive_jacobi as nj


def as_field(a: np.ndarray) -> np.ndarray:
    records = np.zeros(a.shape, [("flag", "u1"), ("entry", "f8")])
    records["entry"] = a
    return records["entry"]


@pytest.mark.parametrize(
    "layout",
    [
        np.ndarray.tolist,
        np.asfortranarray,
        as_field,
        np.ma.array,
        lambda a: a[::-1, ::-1].copy()[::-1, ::-1],
        lambda a: np.broadcast_to(a, a.shape),
        *(lambda a, t=t: a.astype(t) for t in [">f8", ">c16", ">i8", "i2", "g", "G", "O"]),
    ],
)
def test_layouts_and_types(layout: Callable[[np.ndarray], Any]) -> None:
    a = np.array(SENSITIVE, float)
    w, v = nj.eig(layout(a))
    assert w.tolist() == [1, 2, 3]
    assert w.dtype == v.dtype == np.complex128
    assert np.abs(a @ v - v * w).max() < 1e-12


@pytest.mark.parametrize(
    "a", [1.0, [1.0], [[1.0, 2.0]], [[np.nan]], [[np.inf]], np.ones((0, 2, 3)), np.ones((2, 0))]
)
def test_bad_matrices(a: Any) -> None:
    for solve in (nj.eig, nj.eigvals, nj.eigh, nj.eigvalsh):
        with pytest.raises(np.linalg.LinAlgError):
            solve(a)


def test_unsupported_arrays_are_refused() -> None:
    with pytest.raises(ValueError, match="dimensions"):
        nj.eig(np.ones((1,) * 33))
    with pytest.raises(ValueError, match="masked"):
        nj.eig(np.ma.array(np.eye(2), mask=np.eye(2)))
    with pytest.raises(TypeError):
        nj.eig([["1"]])


@pytest.mark.parametrize("shape", [(0, 0), (0, 3, 3), (2, 0, 0), (2, 0, 3, 3)])
def test_empty(shape: tuple[int, ...]) -> None:
    a = np.zeros(shape)
    for result in (nj.eig(a), nj.eigh(a), nj.eig(a, a), nj.eigh(a, a), nj.polyeig(a, a)):
        assert (result[0].shape, result[1].shape) == (shape[:-1], shape)
        assert result.error_bounds.shape == shape[:-1]
        assert "converged" in repr(result)


def test_stacks_broadcast_and_name_the_bad_matrix() -> None:
    values = np.arange(1.0, 25).reshape(2, 3, 4)
    a = planted(values)
    assert np.array_equal(nj.eigvals(a), values)
    assert np.array_equal(nj.eigvals(a, 2 * np.eye(4)), values / 2)
    a[1, 2, 0, 0] = np.nan
    with pytest.raises(np.linalg.LinAlgError, match=r"\[1, 2\] of the stack"):
        nj.eig(a)


def test_a_stack_of_several_parts() -> None:
    values = np.arange(1.0, 601).reshape(300, 2)
    counts = []
    found = nj.eigvals(planted(values), progress=lambda _, count, total: counts.append(count))
    assert np.array_equal(found, values)
    assert counts[-1] == 300


def test_subclasses_come_back() -> None:
    class Tagged(np.ndarray):
        pass

    for solve in (nj.eig, nj.eigh):
        w, v = solve(np.eye(2).view(Tagged))
        assert (type(w), type(v)) == (np.ndarray, Tagged)


def test_single_precision_is_rounded_once() -> None:
    # The largest value is 1 + 2⁻²⁴ + 4e-25, whose nearest double is a tie of two singles.
    a = np.float32([[1, 2.0**-24, 2.0**-40], [2.0**-24, 1, 0], [2.0**-40, 0, 0]])
    for solve in (
        nj.eigvals,
        nj.eigvalsh,
        lambda a, **k: nj.eigvalsh(a, np.eye(3, dtype="f"), **k),
    ):
        assert solve(a, entrywise=True)[2] == np.float32(1 + 2.0**-23)


def test_bounds_cover_the_rounding_to_single() -> None:
    a = np.float32([[1, 1], [1, -1]])
    assert nj.eig(a).eigenvectors.dtype == np.complex64
    result = nj.eigh(a)
    assert result.eigenvalues.dtype == np.float32
    value, bound = Fraction(float(result.eigenvalues[1])), Fraction(result.error_bounds[1])
    assert (value - bound) ** 2 < 2 < (value + bound) ** 2
    true = [np.cos(np.pi / 8), np.sin(np.pi / 8)]
    assert np.linalg.norm(result.eigenvectors[:, 1] - true) < result.vector_bounds[1] < 2e-7
    with pytest.raises(np.linalg.LinAlgError, match="overflows"):
        nj.eig(np.full((2, 2), 3e38, np.float32))
