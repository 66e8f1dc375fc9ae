"""What users of NumPy, Dask and editors expect of the functions and their results."""

import inspect
import pickle
import pydoc
from fractions import Fraction
from typing import Any

import dask
import dask.array as da
import numpy as np
import pytest
from matplotlib.figure import Figure
from matrices import SENSITIVE, planted, random

import naive_jacobi as nj

FUNCTIONS = [x for name in nj.__all__ if inspect.isfunction(x := getattr(nj, name))]
CALLS = [
    (nj.eig, SENSITIVE),
    (nj.eig, np.array(SENSITIVE, float)),
    (nj.eigvals, SENSITIVE),
    (nj.eigh, [[2, 1], [1, 3]]),
    (nj.eigvalsh, [[2, 1], [1, 3]]),
    (nj.roots, [1, 0, -2]),
    (nj.polyeig, [SENSITIVE, np.eye(3)]),
]


@pytest.mark.parametrize("function", FUNCTIONS)
def test_help_explains_every_option(function: Any) -> None:
    text = pydoc.plain(pydoc.render_doc(function))
    assert [name for name in nj.Options.__annotations__ if f" {name} : " not in text] == []


@pytest.mark.parametrize(("function", "argument"), CALLS)
def test_none_is_the_default(function: Any, argument: Any) -> None:
    own = [p.name for p in inspect.signature(function).parameters.values() if p.default != p.empty]
    expected = function(argument)
    for name in [*own, *nj.Options.__annotations__]:
        found = function(argument, **{name: None})
        assert type(found) is type(expected)
        np.testing.assert_equal(tuple(found), tuple(expected), name)
    with pytest.raises(TypeError, match="tolerence"):
        function(argument, tolerence=None)


def test_fields_name_the_items() -> None:
    assert nj.EigResult._fields == nj.eigh(np.eye(2))._fields == np.linalg.eig(np.eye(2))._fields
    for left, right in [(False, True), (True, True), (True, False)]:
        result = pickle.loads(pickle.dumps(nj.eig(SENSITIVE, left=left, right=right)))
        for name, item in zip(result._fields, result, strict=True):
            assert getattr(result, name) is item is result._asdict()[name]


@pytest.mark.parametrize(("dtype", "exponent"), [("d", 700), ("D", 1000), ("f", 100)])
def test_pairs_reach_beyond_the_range(dtype: str, exponent: int) -> None:
    large, small = 2.0**exponent, 2.0**-exponent
    a, b = np.diag([3 * small, 1, 5 * large, 1]), np.diag([large, 4, small, 0])
    expected = [3 / Fraction(large) ** 2, Fraction(1, 4), 5 * Fraction(large) ** 2]
    for rows in ([0], [2], [0, 1, 2, 3]):
        pencil = [x[np.ix_(rows, rows)].astype(dtype) for x in (a, b)]
        for alpha, beta in (
            nj.eigvals(*pencil, homogeneous_eigvals=True),
            nj.eig(*map(da.from_array, pencil), homogeneous_eigvals=True).compute()[0],
        ):
            for row, x, y in zip(rows, alpha.real.tolist(), beta.real.tolist(), strict=True):
                assert Fraction(x) / Fraction(y) == expected[row] if row < 3 else (x, y) == (1, 0)


def test_pairs_of_a_matrix_whose_eigenvalue_overflows() -> None:
    alpha, beta = nj.eigvals(np.full((2, 2), 2.0**1023), homogeneous_eigvals=True).real
    assert (alpha[0], Fraction(alpha[1]) / Fraction(beta[1])) == (0, 2**1024)


@pytest.mark.parametrize("a", [[[0, 2], [1, 0]], [[0, -2], [1, 0]], [[Fraction(1, 3)]], [[0]]])
@pytest.mark.parametrize("scale", [1, Fraction(1, 2**70)])
def test_no_axis_of_a_plot_has_the_scale_of_the_bounds(a: Any, scale: Any) -> None:
    result = nj.eig(np.array(a, object) * scale)
    axes = result.plot(Figure().subplots())
    size = np.abs(result.eigenvalues).max() or 1
    for low, high in (axes.get_xlim(), axes.get_ylim()):
        assert size / 2 < high - low < 4 * size


def test_dask_computes_a_result_and_solves_each_chunk_once() -> None:
    values, solved = np.arange(1.0, 25).reshape(6, 4), []

    def note(chunk: np.ndarray) -> np.ndarray:
        solved.append(len(chunk))
        return chunk

    stack = da.from_array(planted(values), chunks=(2, 4, 4))
    lazy = nj.eig(stack.map_blocks(note, meta=np.empty((0, 0, 0))), left=True)
    found, top = dask.compute({"result": lazy}, lazy.eigenvalues.real.max())
    result = found["result"]
    assert (solved, top, result._fields) == ([2] * 3, 24, lazy._fields)
    assert all(type(x) is np.ndarray for x in (*result, result.error_bounds))
    assert np.array_equal(result.eigenvalues, values)
    (kept,) = dask.persist(lazy)
    assert np.array_equal(kept.compute().error_bounds, result.error_bounds)
    assert len(solved) == 6
    assert dask.compute(result)[0] is result


@pytest.mark.parametrize("solve", [nj.eigvals, nj.eigvalsh, lambda a: nj.polyeig(a, a)])
@pytest.mark.parametrize("chunks", [(2, 3, 2, 2), (1, 1, 1, 1)])
def test_an_error_names_the_place_in_the_whole_stack(solve: Any, chunks: Any) -> None:
    a = random(4, 5, 2, 2)
    a[3, 4, 1, 0] = np.nan
    with pytest.raises(np.linalg.LinAlgError, match=r"^at \[3, 4\] of the stack"):
        solve(da.from_array(a, chunks=chunks)).compute()
