"""The host's conventions, with our digits."""

import inspect
import pickle
from fractions import Fraction
from typing import Any

import dask.array as da
import numpy as np
import pytest
import scipy.linalg
from matrices import SENSITIVE, planted, random

from naive_jacobi.compat import numpy_linalg, scipy_linalg

HOSTS = [(np.linalg, numpy_linalg), (scipy.linalg, scipy_linalg)]
NAMES = ["eig", "eigvals", "eigh", "eigvalsh", "svd"]
OSCILLATORS = scipy.linalg.block_diag([[0, 1], [-1, 0]], [[0, 1], [-4, 0]])


def matrix(dtype: str, *shape: int) -> np.ndarray:
    real, imag = random(2, *shape)
    return (real + 1j * imag if dtype in "FD" else 9 * real).astype(dtype)


def assert_alike(ours: Any, theirs: Any, tolerance: float = 2000) -> None:
    """The same classes, types, shapes and layouts, and numbers within so many roundings."""
    assert type(ours) is type(theirs)
    if isinstance(theirs, tuple | list):
        for pair in zip(ours, theirs, strict=True):
            assert_alike(*pair, tolerance)
    elif isinstance(theirs, np.ndarray):
        assert (ours.dtype, ours.shape) == (theirs.dtype, theirs.shape)
        assert ours.flags.f_contiguous or not theirs.flags.f_contiguous
        error = tolerance * np.finfo(np.result_type(theirs.dtype, "f")).eps
        np.testing.assert_allclose(np.asarray(ours), np.asarray(theirs), error, error)
    else:
        assert ours == theirs


@pytest.mark.parametrize(("host", "ours"), HOSTS)
def test_names_and_signatures(host: Any, ours: Any) -> None:
    for name in NAMES:
        assert inspect.signature(getattr(ours, name)) == inspect.signature(getattr(host, name))
        assert pickle.loads(pickle.dumps(getattr(ours, name))) is getattr(ours, name)
    assert (ours.inv, ours.LinAlgError, dir(ours)) == (
        host.inv,
        host.LinAlgError,
        sorted(host.__all__),
    )


@pytest.mark.parametrize(("host", "ours"), HOSTS)
@pytest.mark.parametrize("dtype", "dDfFl")
@pytest.mark.parametrize("shape", [(1, 1), (7, 7), (40, 40), (3, 2, 4, 4), (0, 0)])
def test_order_signs_and_types(host: Any, ours: Any, dtype: str, shape: tuple[int, ...]) -> None:
    a = matrix(dtype, *shape)
    for name in NAMES:
        assert_alike(getattr(ours, name)(a), getattr(host, name)(a), 200 * a.size + 10)


@pytest.mark.parametrize(("host", "ours"), HOSTS)
@pytest.mark.parametrize(
    "a",
    [
        np.zeros((3, 3)),
        np.diag([2, 1, 2, 1]),
        np.ones((5, 5)),
        np.roll(np.eye(6), 1, axis=0) + np.roll(np.eye(6), -1, axis=0),
        np.roll(np.eye(5), 1, axis=0),
        np.kron(np.eye(2), [[1, 2], [-2, 1]]),
        np.kron([[2, 1j], [-1j, 2]], np.eye(3)),
        np.kron(random(20, 20) + random(20, 20).T, np.eye(2)),
        [[1, 1, 0], [0, 1, 1], [0, 0, 1]],
        np.array([[0, 1], [-1, 0]], complex),
        OSCILLATORS,
    ],
)
def test_repeated_values_keep_the_hosts_basis(host: Any, ours: Any, a: Any) -> None:
    assert_alike(ours.eigh(a), host.eigh(a))
    if not np.iscomplexobj(a) and host.eig(a)[0].imag.any() and np.array_equal(a, np.transpose(a)):
        assert not ours.eig(a)[0].imag.any()
    else:
        assert_alike(ours.eig(a), host.eig(a))


@pytest.mark.parametrize("dtype", "dDf")
@pytest.mark.parametrize("options", [{}, {"left": True}, {"left": True, "right": False}])
@pytest.mark.parametrize("homogeneous", [False, True])
def test_scipys_pencils_and_left_vectors(dtype: str, options: Any, homogeneous: bool) -> None:
    a, b = matrix(dtype, 2, 6, 6)
    for given in [(a,), (a, b), (a, np.diag([1, 2, 3, 4, 5, 0]).astype(dtype))]:
        results = [
            eig(*given, **options, homogeneous_eigvals=homogeneous)
            for eig in (scipy_linalg.eig, scipy.linalg.eig)
        ]
        assert_alike(*results)


@pytest.mark.parametrize("dtype", "dD")
@pytest.mark.parametrize(
    "options",
    [
        {"lower": False},
        {"type": 2},
        {"type": 3},
        {"subset_by_index": (1, 3)},
        {"subset_by_value": (0, np.inf)},
        {"subset_by_value": (1e9, np.inf)},
    ],
)
def test_scipys_definite_pencils_and_subsets(dtype: str, options: Any) -> None:
    a, root = matrix(dtype, 2, 6, 6)
    for given in [
        (a,),
        (a, root @ root.conj().T + np.eye(6)),
        (np.ones((6, 6), dtype) - np.eye(6),),
    ]:
        for name in ("eigh", "eigvalsh"):
            ours, theirs = (
                getattr(x, name)(*given, **options) for x in (scipy_linalg, scipy.linalg)
            )
            assert_alike(ours, theirs, 1e5)


def test_a_limit_is_applied_to_the_true_values() -> None:
    # The values are 0, five times, and 6. The host's zeros are noise of either sign.
    for limits, expected in [((0, 9), [6]), ((-1, 0), [0] * 5)]:
        w, v = scipy_linalg.eigh(np.ones((6, 6)), subset_by_value=limits)
        assert w.tolist() == expected
        assert np.abs(v.T @ v - np.eye(len(w))).max() < 1e-15
        assert np.abs(np.ones((6, 6)) @ v - v * w).max() < 1e-14


@pytest.mark.parametrize(("host", "ours"), HOSTS)
def test_the_digits_are_ours(host: Any, ours: Any) -> None:
    assert ours.eigvals(SENSITIVE).tolist() == np.round(host.eigvals(SENSITIVE)).tolist()
    graded = [[1, 1], [1, 1 + 2.0**-40]]
    least = Fraction(ours.eigvalsh(graded)[0])
    assert abs(least * (2 + Fraction(2) ** -40 - least) * 2**40 - 1) < 2.0**-52
    assert ours.eigh(np.ones((40, 40)))[0].tolist() == [0] * 39 + [40]


def companion(roots: Any) -> np.ndarray:
    return scipy.linalg.companion(np.poly(roots).real)


@pytest.mark.parametrize(("host", "ours"), HOSTS)
@pytest.mark.parametrize(
    "roots",
    [[1] * 6 + [2], [1, 1, 1, 1j, -1j, 1j, -1j], [1 + 2.0**-10 * 1j, 1 - 2.0**-10 * 1j, *[1] * 5]],
)
def test_pairs_stay_side_by_side_where_the_host_is_wrong(host: Any, ours: Any, roots: Any) -> None:
    a = companion(roots)
    w, v = ours.eig(a)
    assert np.sort_complex(w).tolist() == np.sort_complex(roots).tolist()
    first = np.flatnonzero(w.imag > 0)
    assert np.array_equal(w[first + 1], w[first].conj())
    assert np.array_equal(v[:, first + 1], v[:, first].conj())
    assert np.abs(a @ v - v * w).max() < 1e-13
    assert np.abs(np.linalg.norm(v, axis=0) - 1).max() < 1e-15
    assert v.dtype == host.eig(np.eye(2) if np.isreal(roots).all() else OSCILLATORS)[1].dtype


def test_cdf2rdf_of_two_undamped_oscillators() -> None:
    blocks, basis = scipy.linalg.cdf2rdf(*scipy_linalg.eig(OSCILLATORS))
    assert np.abs(OSCILLATORS @ basis - basis @ blocks).max() < 1e-15


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize(("host", "ours"), HOSTS)
def test_subclasses(host: Any, ours: Any) -> None:
    for a in (np.matrix(random(3, 3)), random(3, 3).view(type("Tagged", (np.ndarray,), {}))):
        for name in NAMES:
            assert_alike(getattr(ours, name)(a), getattr(host, name)(a))


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(("host", "ours"), HOSTS)
@pytest.mark.parametrize(
    "given", [(), ([1],), ([[1, 2]],), ([[np.nan]],), ([["1"]],), ([[1]], "X")]
)
def test_exceptions(host: Any, ours: Any, given: Any) -> None:
    def outcome(function: Any) -> str:
        try:
            return repr(function(*given))
        except Exception as error:
            return repr(error)

    for name in NAMES:
        assert outcome(getattr(ours, name)) == outcome(getattr(host, name))


def test_the_host_answers_what_we_cannot() -> None:
    singular = np.diag([1.0, 2, 0])
    np.testing.assert_equal(*(x.eig(singular, singular) for x in (scipy_linalg, scipy.linalg)))
    w = scipy_linalg.eigvals([SENSITIVE, singular, SENSITIVE], [np.eye(3), singular, np.eye(3)])
    assert np.sort(w[::2].real).tolist() == [[1, 2, 3]] * 2
    np.testing.assert_equal(w[1], scipy.linalg.eigvals(singular, singular))
    assert isinstance(numpy_linalg.svd(da.eye(2, chunks=2))[0], da.Array)


def test_overwriting_and_numpys_error_state_are_no_matter() -> None:
    a = np.asfortranarray(planted(np.arange(4)))
    with np.errstate(all="raise"):
        w, _ = scipy_linalg.eig(a, overwrite_a=True)
    assert np.sort(w).tolist() == [0, 1, 2, 3]


def test_a_pair_divides_to_the_very_value() -> None:
    a, b = random(2, 20, 20)
    alpha, beta = scipy_linalg.eigvals(a, b, homogeneous_eigvals=True)
    assert np.array_equal(alpha / beta, scipy_linalg.eigvals(a, b))


@pytest.mark.parametrize(("host", "ours"), HOSTS)
@pytest.mark.parametrize("options", [{}, {"full_matrices": False}, {"compute_uv": False}])
@pytest.mark.parametrize(
    "a",
    [
        matrix("d", 7, 3),
        matrix("D", 3, 7),
        matrix("f", 2, 5, 4),
        np.ones((5, 4)),
        np.zeros((2, 3), complex),
        np.array([np.ones((3, 3)), np.eye(3), np.diag([0, 2, 2])]),
        np.kron(np.eye(2), matrix("D", 3, 2)),
    ],
)
def test_singular_vectors_are_the_hosts(host: Any, ours: Any, options: Any, a: np.ndarray) -> None:
    assert_alike(ours.svd(a, **options), host.svd(a, **options))


def test_a_hermitian_svd_reads_one_triangle() -> None:
    for a in (matrix("D", 5, 5), np.tri(4)[::-1], np.eye(4, k=-1)):
        assert_alike(numpy_linalg.svd(a, hermitian=True), np.linalg.svd(a, hermitian=True))


@pytest.mark.parametrize(("host", "ours"), HOSTS)
def test_an_svd_whose_small_values_the_host_loses(host: Any, ours: Any) -> None:
    # Orthogonal columns of very different lengths.
    lengths = 2.0 ** (-40 * np.arange(4))
    a = scipy.linalg.hadamard(16)[:, 1:5] * lengths[::-1]
    u, s, vh = ours.svd(a)
    assert s.tolist() == (4 * lengths).tolist()
    assert np.abs(u.T @ u - np.eye(16)).max() < 2e-15
    assert np.abs((u[:, :4] * s) @ vh / a - 1).max() < 1e-14
    u, s, vh = ours.svd(np.outer(np.arange(6), np.arange(3)))
    assert s[1:].tolist() == [0, 0]
    assert np.abs(u.T @ u - np.eye(6)).max() < 2e-15


@pytest.mark.parametrize("a", [matrix("d", 8, 8), matrix("D", 5, 5), matrix("f", 2, 4, 4)])
@pytest.mark.parametrize("output", ["real", "complex"])
@pytest.mark.parametrize("sort", [None, "lhp", "ouc", lambda x: x.real > 1, lambda x, y=0: y > 1])
def test_schur_forms_are_the_hosts(a: np.ndarray, output: str, sort: Any) -> None:
    ours, theirs = (x.schur(a, output, sort=sort) for x in (scipy_linalg, scipy.linalg))
    assert_alike(ours, theirs, 2e4)


def test_a_schur_form_sorts_the_true_values() -> None:
    a = companion([0] + [-1] * 5 + [1j, -1j] * 2)
    t, z, count = scipy_linalg.schur(a, sort="lhp")
    assert (count, t.diagonal().tolist()) == (5, [-1] * 5 + [0] * 5)
    assert np.abs(a @ z - z @ t).max() < 1e-13
    assert np.abs(z.T @ z - np.eye(10)).max() < 1e-15


def test_a_triangular_matrix_is_its_own_schur_form() -> None:
    a = np.triu(np.ones((4, 4))) - np.diag([1, 2, 1, 1])
    np.testing.assert_equal(scipy_linalg.schur(a), (a, np.eye(4)))


def test_an_entry_that_the_host_neglects_still_counts() -> None:
    # The determinant is −2⁻¹⁰⁰⁰, and the large value is 1.
    t, _ = scipy_linalg.schur([[1, 1], [2.0**-1000, 0]])
    assert t.diagonal().tolist() == [1, -(2.0**-1000)]
