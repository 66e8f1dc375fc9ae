"""The keywords that every function takes."""

import inspect
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Literal, ParamSpec, TypedDict, TypeVar, cast

from numpy.typing import ArrayLike

from . import _native

P = ParamSpec("P")
R = TypeVar("R")


class Options(TypedDict, total=False):
    """The options of Rust's `Solver`, under the same names. None means an option's default.

    vectors : bool, default True
        Whether to compute the right vectors. Without them the result still has its bounds.
    left_vectors : bool, default False
        Whether to compute `left_eigenvectors`.
    extended : bool, default False
        Whether to give low words too, for about 30 digits.
    exact : bool, default False
        Whether entries may be text, each the decimal or fraction that is written.
    digits : int
        The significant digits of `precise`. It allows text, as `exact` does.
    uncertainty : float, default 0
        Each entry may be off by this times its modulus. The bounds hold for every such problem.
    radii : array_like
        The same, with an absolute radius for each entry of the first operand, or one for all.
    radii_b : array_like
        The radii of the entries of B.
    subset_by_index : (int, int)
        Gives only the values from the first place to the last, in their usual order.
    subset_by_value : (float, float)
        Gives only the values of one problem whose real parts are in (low, high].
    k : int
        Gives only so many values: those that `which` or `sigma` chooses, in their usual order.
    which : {"LM", "SM", "LR", "SR"}
        With `k`: those of the largest or the smallest modulus, or real part.
    sigma : complex
        With `k`: those nearest to this point.
    tolerance : float
        Also finishes a value once its bound is at most this times the Frobenius norm.
    entrywise : bool, default False
        Rounds each part of each value correctly, and gets each vector entry to its last bits.
    orthonormal : bool, default False
        Gives a unitary basis, for a matrix that is normal up to rounding.
    regular_part : bool, default False
        Gives the true eigenvalues alone, for a pencil that may be singular or not square.
    subspaces : bool, default False
        Gives each cluster an orthonormal basis of its invariant subspace, with a proven bound.
    work_budget : int, default 3000 products of order max(n, 500)
        The most work, in real matrix products of the input's order.
    threads : int, default OPENBLAS_NUM_THREADS, OMP_NUM_THREADS or every core
        The number of threads. No result depends on it.
    progress : bool or callable
        True for a bar, or a function of the stage, the count that is finished, and the total.
    preconditioner : {"auto", "none", "eig", "schur", "qr"}
        The method. All but "auto" are the paper's, to which the remaining options belong.
    low_precision : {"single", "half", "quarter"}
        The precision in which the rough basis is found.
    similarity : {"double", "double-double"}
        The precision in which that basis is applied to the matrix.
    qr_iterations : int
        The number of steps of the "qr" preconditioner.
    pivot_order : {"row-wise", "column-wise", "round-robin"} or a list of index pairs
        The order of the pivots in each Jacobi cycle.
    stopping_rule : {"scale-invariant", "absolute", "scaled-off-norm"}
        The test that ends the cycles.
    max_cycles : int
        The most cycles to run.
    """

    vectors: bool | None
    left_vectors: bool | None
    extended: bool | None
    exact: bool | None
    digits: int | None
    uncertainty: float | None
    radii: ArrayLike | None
    radii_b: ArrayLike | None
    subset_by_index: Sequence[int] | None
    subset_by_value: Sequence[float] | None
    k: int | None
    which: Literal["LM", "SM", "LR", "SR"] | None
    sigma: complex | None
    tolerance: float | None
    entrywise: bool | None
    orthonormal: bool | None
    regular_part: bool | None
    subspaces: bool | None
    work_budget: int | None
    threads: int | None
    progress: bool | Callable[[str, int, int], object] | None
    preconditioner: Literal["auto", "none", "eig", "schur", "qr"] | None
    low_precision: Literal["single", "half", "quarter"] | None
    similarity: Literal["double", "double-double"] | None
    qr_iterations: int | None
    pivot_order: (
        Literal["row-wise", "column-wise", "round-robin"] | Sequence[tuple[int, int]] | None
    )
    stopping_rule: Literal["scale-invariant", "absolute", "scaled-off-norm"] | None
    max_cycles: int | None


def takes_options(function: Callable[P, R]) -> Callable[P, R]:
    """Makes a public function of one that has `Options`.

    It runs in the floating-point mode that the bounds assume, never sees a keyword that is None
    and has a default, and lists the options in its help.
    """
    parameters = inspect.signature(function).parameters.values()
    optional = {*Options.__annotations__, *(p.name for p in parameters if p.default is not p.empty)}

    @wraps(function)
    def public(*arguments: P.args, **keywords: P.kwargs) -> R:
        given = keywords and {
            name: x for name, x in keywords.items() if x is not None or name not in optional
        }
        return cast(R, _native.in_standard_mode(function, arguments, given))

    listed = (inspect.getdoc(Options) or "").partition("\n\n")[2]
    heading = "Other Parameters\n----------------"
    public.__doc__ = (
        f"{inspect.getdoc(function)}\n\nAn option that is None has its default.\n\n"
        f"{heading}\n{listed}"
    )
    return public
