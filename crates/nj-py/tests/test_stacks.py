"""Stacks of small matrices, which share the SIMD lanes, and of polynomials."""

from fractions import Fraction
from typing import Any

import numpy as np
import pytest

import naive_jacobi as nj

FIELDS = ("eigenvalues", "eigenvectors", "error_bounds", "vector_bounds", "condition_numbers")


@pytest.mark.parametrize("dtype", ["d", "D", "f"])
@pytest.mark.parametrize("function", [nj.eig, nj.eigh])
def test_each_matrix_gets_the_result_that_it_gets_alone(function: Any, dtype: str) -> None:
    real, imag = np.random.default_rng(3).standard_normal((2, 2, 350, 3, 3))
    stack = (real + 1j * imag if dtype == "D" else real).astype(dtype)
    # These leave the lanes: one is reducible, and one has a double value.
    stack[0, 7], stack[1, 200] = np.diag([3, 1, 2]), np.ones((3, 3))
    found = function(stack, threads=2)
    assert found.converged.all()
    assert found.eigenvalues[0, 7].tolist() == [1, 2, 3]
    assert found.cluster_labels[1, 200].tolist() == [0, 0, -1]
    for index in [(0, 0), (0, 6), (0, 7), (0, 8), (1, 105), (1, 200), (1, 349)]:
        alone = function(stack[index])
        for name in FIELDS:
            assert np.array_equal(getattr(found, name)[index], getattr(alone, name))
    if function is nj.eig:
        residual = stack @ found.eigenvectors - found.eigenvectors * found.eigenvalues[..., None, :]
        assert np.abs(residual).max() < 20 * np.finfo(dtype).eps


def test_an_error_names_its_place_in_a_long_stack() -> None:
    stack = np.random.default_rng(4).standard_normal((3000, 2, 2))
    stack[2500, 1, 0] = np.nan
    with pytest.raises(np.linalg.LinAlgError, match=r"at \[2500\] of the stack"):
        nj.eig(stack)


def test_a_stack_takes_a_subset() -> None:
    stack = np.array([[[2, 1], [1, 2]], [[5, 2], [2, 2]]])
    found = nj.eigh(stack, subset_by_index=(0, 0))
    assert found.eigenvalues.tolist() == [[1], [1]]
    assert found.eigenvectors.shape == (2, 2, 1)


def test_roots_takes_stacks() -> None:
    stack = [[[0, 3, -7, 2], [0, 1, -2, 1]], [[0, 2, 0, -8], [0, 4, 4, -3]]]
    assert nj.roots(stack).tolist() == [[[1 / 3, 2], [1, 1]], [[-2, 2], [-1.5, 0.5]]]
    assert nj.roots([[1, 0, 1], [1, -3, 2]]).tolist() == [[-1j, 1j], [1, 2]]
    assert nj.roots(np.ones((0, 3))).shape == (0, 2)
    for one in (1, Fraction(1)):
        assert nj.roots([[0, 2, one], [one, -3, 2]]).tolist() == [[-0.5, np.inf], [1, 2]]
    found = nj.roots([[1, -3], [1, -4]], radii=[[0, 1e-6], [0, 1e-3]], full_output=True)
    assert np.allclose(found.error_bounds, [[1e-6], [1e-3]], rtol=0.01, atol=0)
    with pytest.raises(np.linalg.LinAlgError, match=r"at \[1\] of the stack: .*singular"):
        nj.roots([[1, 2], [0, 0]])
