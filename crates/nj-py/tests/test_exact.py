"""Entries that no double holds, results with many digits, and uncertain entries."""

import pickle
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any

import dask.array as da
import flint
import mpmath
import numpy as np
import pytest
import sympy
from matrices import SENSITIVE

import naive_jacobi as nj

TYPED = [["0.3", "0.1"], ["-0.1", "1/10"]]
# Each is a double plus a rest that rounding would lose.
ENTRIES: list[tuple[Any, float, Fraction]] = [
    (2**53 + 1, 2.0**53, Fraction(1)),
    (2**70 + 3, 2.0**70, Fraction(3)),
    (np.uint64(2**64 - 1), 2.0**64, Fraction(-1)),
    (Fraction(1, 3), 1 / 3, Fraction(1, 3) - Fraction(1 / 3)),
    (Decimal("0.1"), 0.1, Fraction(1, 10) - Fraction(0.1)),
    (sympy.Rational(1, 3), 1 / 3, Fraction(1, 3) - Fraction(1 / 3)),
    (flint.fmpq(1, 3), 1 / 3, Fraction(1, 3) - Fraction(1 / 3)),
    (sympy.Float(2**80 + 1, 40), 2.0**80, Fraction(1)),
    (mpmath.fadd(-1, 2.0**-90, exact=True), -1.0, Fraction(1, 2**90)),
    (np.longdouble(1) + np.finfo("g").eps, 1.0, Fraction(*np.finfo("g").eps.as_integer_ratio())),
]


@pytest.mark.parametrize(("entry", "double", "rest"), ENTRIES)
def test_nothing_is_rounded(entry: Any, double: float, rest: Fraction) -> None:
    a = [[entry, double], [double, entry]]
    for values in (
        nj.eigvals(a),
        nj.eigvalsh(a),
        nj.eigvals(a, np.eye(2)),
        nj.eigvalsh(a, np.eye(2)),
    ):
        assert min(values, key=abs) == pytest.approx(float(rest), rel=2.0**-52, abs=0)


def test_complex_entries_and_whole_matrices() -> None:
    tenth = sympy.Rational(1, 10)
    assert nj.eigvals(sympy.Matrix([[3, 1], [-1, 1]]) * tenth * sympy.I).tolist() == [0.2j] * 2
    assert nj.eigvals(mpmath.matrix([[0, 4j], [1j, 0]])).tolist() == [-2j, 2j]
    assert nj.eigvals(np.array([[2**63 - 1, 2**63 - 2], [2**63 - 2, 2**63 - 1]]))[0] == 1
    assert nj.eigvals([[10**400]], [[3 * 10**399]]) == 10 / 3


def test_text_is_what_is_written_and_a_float_what_it_is() -> None:
    result = nj.eig(TYPED, exact=True)
    assert (result.eigenvalues.tolist(), result.multiplicities.tolist()) == ([0.2] * 2, [2, 2])
    assert result.clusters == [nj.Cluster((0, 1), 1)]
    assert "×2" in repr(result)
    least = nj.eigvals([["0.1", 0.1], [0.1, "0.1"]], exact=True)[0]
    assert least == pytest.approx(float(Fraction(1, 10) - Fraction(0.1)), rel=1e-15, abs=0)
    with pytest.raises(TypeError, match="exact=True"):
        nj.eig(TYPED)


def test_every_kind_of_problem_is_exact() -> None:
    assert nj.roots(["0", "1", "-0.2", "0.01"], exact=True).tolist() == [0.1, 0.1]
    assert nj.polyeig([["0.01"]], [["-0.2"]], [[1]], exact=True).eigenvalues.tolist() == [0.1, 0.1]
    assert nj.eigvals([TYPED] * 3, [[2, 0], [0, 2]], exact=True).tolist() == [[0.1, 0.1]] * 3
    assert nj.eig(TYPED, guess=np.eye(2), exact=True).eigenvalues.tolist() == [0.2, 0.2]
    w, v = nj.eigh([["0.2 + 7i", "0.1i"], ["not read", "0.2"]], lower=False, exact=True)
    assert w.tolist() == [0.1, 0.3]
    assert np.abs([[0.2, 0.1j], [-0.1j, 0.2]] @ v - v * w).max() < 1e-16
    with pytest.raises(np.linalg.LinAlgError, match="singular"):
        nj.eigh(np.eye(2), [[3, 1], [1, Fraction(1, 3)]])


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        (sympy.sqrt(2), "sqrt"),
        (sympy.Symbol("x"), "entry x"),
        (mpmath.pi, "pi"),
        (None, "None"),
        ("sqrt(2)", "sqrt"),
        ("1/0", "zero"),
        ("1e999999999", "limit"),
        (Decimal("1e999999999"), "limit"),
        (mpmath.mpf(2) ** 10**30, "limit"),
        (Decimal("NaN"), "finite"),
        (mpmath.inf, "finite"),
    ],
    ids=range(11),
)
def test_what_is_no_exact_number_is_refused_by_name(entry: Any, words: str) -> None:
    with pytest.raises(ValueError, match=words):
        nj.eig([[1, entry], [1, 1]], exact=True)


def test_digits_of_values_vectors_and_bounds() -> None:
    result = nj.eig(np.float32([[0, 2], [1, 0]]), digits=60, left=True)
    precise, exact = pickle.loads(pickle.dumps(result)).precise, Context(prec=99)
    assert result.eigenvalues.tolist() == [-(2**0.5), 2**0.5]
    value, bound = precise.eigenvalues[1], precise.error_bounds[1]
    assert abs(exact.subtract(value.real, exact.sqrt(2))) <= bound < Decimal("2e-59")
    for vectors, square in [(precise.eigenvectors, 2), (precise.left_eigenvectors, 1)]:
        assert abs(3 * Fraction(vectors[0, 1].real) ** 2 - square) < 1e-58
    assert precise.vector_bounds[1] < 1e-58
    assert str(value.real) in repr(result)
    assert nj.eig(SENSITIVE).precise is None


def test_digits_beyond_the_range_of_doubles() -> None:
    precise = nj.eig([[10**400, 1], [0, mpmath.mpf(2) ** -2000]], digits=30).precise
    assert [z.real for z in precise.eigenvalues] == [Context(30).divide(1, 2**2000), 10**400]
    infinite = nj.eig([[1]], [[0]], digits=20).precise
    assert infinite.eigenvalues[0].real == infinite.error_bounds[0] == Decimal("Infinity")


def test_digits_convert_to_mpmath_and_flint() -> None:
    precise = nj.eig([[0, -2], [1, 0]], digits=50).precise
    (values, vectors), (balls, middles) = precise.to_mpmath(), precise.to_flint()
    with mpmath.workdps(80):
        assert abs(values[1] - mpmath.sqrt(-2)) < 1e-49
        assert abs(vectors[0, 1] - values[1] * vectors[1, 1]) < 1e-48
    with flint.ctx.workdps(80):
        assert balls[1].contains(flint.acb(-2).sqrt())
        assert balls[1].rad() < 1e-48
        assert abs(middles[0, 1] - balls[1] * middles[1, 1]) < 1e-48


def test_more_digits_than_python_converts_from_text() -> None:
    values, _ = nj.eig([[Fraction(1, 3)]], digits=5000).precise.to_mpmath()
    with mpmath.workdps(5100):
        assert 0 < 1 - 3 * values[0] < mpmath.mpf("1e-4999")


def test_digits_of_stacks_and_subsets() -> None:
    a = np.array([np.diag([1, 2, 3]), np.diag([4, 5, 6])])
    for stack in (a, da.from_array(a, chunks=(1, 3, 3))):
        precise = nj.eigh(stack, digits=20, subset_by_index=(1, 2)).compute().precise
        assert precise.eigenvalues.astype(complex).tolist() == [[2, 3], [5, 6]]
        assert precise.eigenvectors.shape == (2, 3, 2)
    with pytest.raises(ValueError, match="single"):
        precise.to_mpmath()


def test_bounds_hold_at_the_corners_of_the_box() -> None:
    a, radius = np.array([[2.0, 1], [1, 2]]), 2.0**-20
    # The largest value is 3 + 2·radius if all entries grow, and 3 + 3·radius if by their own share.
    for options, worst in [({"radii": radius}, 2), ({"uncertainty": radius}, 3)]:
        for result in (nj.eig(a, **options), nj.eigh(a, **options)):
            assert worst * radius <= result.error_bounds[1] <= 4 * worst * radius
    assert 3 * radius <= nj.eig(a, np.eye(2), radii_b=radius * np.eye(2)).error_bounds[1] < 1e-4
    stack = nj.eig([a, a], radii=[np.zeros((2, 2)), np.full((2, 2), radius)])
    assert stack.error_bounds[0, 1] < 1e-15 < 2 * radius <= stack.error_bounds[1, 1]
    assert radius <= nj.roots([1, -3], radii=[0, radius], full_output=True).error_bounds[0] < 1e-5
    assert radius <= nj.polyeig([[-3]], [[1]], radii=[radius, 0]).error_bounds[0] < 1e-5
    with pytest.raises(ValueError, match="leading"):
        nj.roots([0, 1, -3], radii=radius)


def test_printed_digits_follow_the_bound() -> None:
    shown = repr(nj.eig([[0, 2], [1, 0]], uncertainty=1e-4)).splitlines()[-1].split()[1]
    assert shown == "1.41421"


@pytest.mark.parametrize(
    "options",
    [
        {"digits": 0},
        {"digits": -1},
        {"digits": 10**9},
        {"digits": 30, "extended": True},
        {"uncertainty": -1},
        {"uncertainty": np.nan},
        {"radii": np.inf},
        {"radii": -np.ones((3, 3))},
        {"radii": np.ones(3)},
        {"radii": np.ones((2, 3, 3))},
        {"radii": 1j},
        {"radii_b": 1},
    ],
)
def test_bad_goals_are_refused(options: dict[str, Any]) -> None:
    with pytest.raises(ValueError, match="digits|uncertainty|radi"):
        nj.eig(SENSITIVE, **options)
