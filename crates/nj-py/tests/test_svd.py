"""The singular value decomposition, and the regular part of a pencil."""

import pickle
from decimal import Decimal
from fractions import Fraction
from typing import Any

import dask.array as da
import mpmath
import numpy as np
import pytest

import naive_jacobi as nj

EPS = 2.0**-52


def random(shape: tuple[int, ...], dtype: str = "d") -> Any:
    parts = np.random.default_rng(1).standard_normal((2, *shape))
    return (parts[0] + 1j * parts[1] if dtype in "FD" else parts[0]).astype(dtype)


@pytest.mark.parametrize("full", [True, False])
@pytest.mark.parametrize("dtype", "fdFD")
@pytest.mark.parametrize("shape", [(5, 3), (3, 5), (2, 3, 4, 4), (1, 6), (0, 3), (0, 4, 2)])
def test_shapes_and_types_are_numpys(shape: tuple[int, ...], dtype: str, full: bool) -> None:
    a = random(shape, dtype)
    ours, theirs = nj.svd(a, full), np.linalg.svd(a, full)
    assert [(x.shape, x.dtype) for x in ours] == [(x.shape, x.dtype) for x in theirs]
    u, s, vh = ours
    k, tolerance = s.shape[-1], 30 * np.finfo(dtype).eps
    assert np.allclose(u[..., :k] * s[..., None, :] @ vh[..., :k, :], a, rtol=0, atol=tolerance)
    for q in u, vh:
        gram = q.conj().mT @ q if q is u else q @ q.conj().mT
        assert np.allclose(gram, np.eye(gram.shape[-1]), rtol=0, atol=tolerance)
    assert np.array_equal(nj.svdvals(a), s)
    assert np.array_equal(nj.svd(a, compute_uv=False), s)


def test_graded_values_are_right_to_their_own_last_bit() -> None:
    a = random((7, 5), "D") * np.logspace(0, -60, 5) * np.logspace(-30, 0, 7)[:, None]
    found = nj.svd(a, vectors=False)
    with mpmath.workdps(250):
        true = mpmath.svd_c(mpmath.matrix(a.tolist()), compute_uv=False)
        for value, bound, sigma in zip(found.S, found.error_bounds, true, strict=True):
            assert abs(value - sigma) <= bound <= EPS * value
    assert found.U is None
    assert found.converged


def test_exact_entries_have_their_own_rank() -> None:
    text = [["0.1", "0.2", "0.3"], ["0.4", "0.5", "0.6"], ["0.7", "0.8", "0.9"]]
    exact = nj.svd(text, exact=True)
    assert exact.rank == 2
    assert exact.S[2] == 0
    assert exact.report.rests_on_evidence
    assert exact.U.dtype == np.float64
    assert nj.svd(np.array(text, float)).rank == 3
    assert np.array_equal(nj.svd([[[1, 2], [2, 4]], [[1, 2], [3, 4]]]).rank, [1, 2])


def test_digits_reach_both_sides() -> None:
    precise = nj.svd([[Fraction(3, 7), 4j]], digits=40, full_matrices=False).precise
    assert precise is not None
    assert precise.U is not None
    assert precise.Vh is not None
    with mpmath.workdps(60):
        value = mpmath.mpf(str(precise.S[0]))
        assert abs(value - mpmath.sqrt(793) / 7) <= mpmath.mpf(str(precise.error_bounds[0])) < 1e-39
        u, last = (
            mpmath.mpc(str(z.real), str(z.imag)) for z in (precise.U[0, 0], precise.Vh[0, 1])
        )
        assert abs(u * value * last - 4j) < 1e-38
    real = nj.svd([[10**400, 0]], digits=5).precise
    assert real is not None
    assert real.S[0] == Decimal("1e400")


def test_uncertain_entries_widen_the_bounds() -> None:
    a = np.array([[2.0, 0.0, 0.0], [0.0, 1.0, 0.0]])
    assert np.allclose(nj.svd(a, uncertainty=1e-6).error_bounds, [2e-6, 1e-6], rtol=1e-4, atol=0)
    radii = [[[1e-8, 0, 0], [0, 1e-9, 0]], [[0, 0, 0], [0, 1e-7, 0]]]
    bounds = nj.svd([a, a], radii=radii).error_bounds
    assert np.allclose(bounds, [[1e-8, 1e-9], [0, 1e-7]], rtol=1e-4, atol=1e-13)


def test_a_hermitian_matrix_is_read_from_its_lower_triangle() -> None:
    for corner in 1j, Fraction(1):
        assert np.array_equal(nj.svd([[2, 99], [corner, 2]], hermitian=True).S, [3, 1])


def test_results_pickle_and_dask_stacks_stay_lazy() -> None:
    a = random((4, 5, 3))
    found = pickle.loads(pickle.dumps(nj.svd(a)))
    lazy: Any = nj.svd(da.from_array(a, chunks=(2, 5, 3)))
    assert isinstance(lazy.U, da.Array)
    assert lazy.U.shape == (4, 5, 5)
    assert np.array_equal(lazy.compute().U, found.U)
    assert np.array_equal(lazy.error_bounds.compute(), found.error_bounds)


def test_bad_input_is_named() -> None:
    with pytest.raises(nj.LinAlgError, match="two dimensions"):
        nj.svd([1.0, 2.0])
    with pytest.raises(nj.LinAlgError, match=r"at \[1\] of the stack: .* row 0, column 1 .* NaN"):
        nj.svdvals([[[1.0, 2.0]], [[1.0, np.nan]]])
    with pytest.raises(nj.LinAlgError, match="must be square"):
        nj.svd([[1.0, 2.0]], hermitian=True)
    with pytest.raises(ValueError, match="lapack_driver"):
        nj.svd([[1.0]], lapack_driver="other")
    with pytest.warns(nj.ConvergenceWarning):
        nj.svd(random((8, 8)) * np.logspace(0, -40, 8), work_budget=1)


A, B = np.array([[3, 1, 0], [6, 0, 0]]), np.array([[1, 0, 1], [2, 0, 0]])


def test_a_rectangular_pencil_has_its_true_values_and_null_vectors() -> None:
    w, vl, v = found = nj.eig(A, B, left=True, regular_part=True, digits=30)
    assert w.tolist() == [3]
    assert found.report.normal_rank == 2
    assert found.report.rests_on_evidence
    assert abs((A - 3 * B) @ v).max() < 1e-14
    assert abs(vl.conj().T @ (A - 3 * B)).max() < 1e-14
    assert found.precise is not None
    assert found.precise.left_eigenvectors.shape == (2, 1)
    assert "3" in repr(found)
    assert nj.eigvals([[1, 0]], [[0, 1]], regular_part=True).shape == (0,)
    assert nj.eig(A[:, :2]).report.normal_rank is None


def test_stacks_of_pencils_need_equally_many_values() -> None:
    assert nj.eigvals([A, 2 * A], B, regular_part=True).tolist() == [[3], [6]]
    with pytest.raises(ValueError, match="equally many"):
        nj.eigvals([A, 2 * B], B, regular_part=True)


def test_a_singular_pencil_names_the_option() -> None:
    with pytest.raises(nj.LinAlgError, match="regular_part"):
        nj.eigvals(np.ones((2, 2)), np.ones((2, 2)))
