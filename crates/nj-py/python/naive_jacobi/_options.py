"""The keywords that every function takes."""

from collections.abc import Callable, Sequence
from typing import Literal, TypedDict

from numpy.typing import ArrayLike


class Options(TypedDict, total=False):
    """The options of Rust's `Solver`, under the same names."""

    vectors: bool
    """Whether to compute the right vectors. Without them the result still has its bounds."""
    left_vectors: bool
    """Whether to compute `left_eigenvectors`."""
    extended: bool
    """Whether to give low words too, for about 30 digits."""
    exact: bool
    """Whether entries may be text, each the decimal or fraction that is written."""
    digits: int | None
    """The significant digits of `precise`. It allows text, as `exact` does."""
    uncertainty: float | None
    """Each entry may be off by this times its modulus. The bounds hold for every such problem."""
    radii: ArrayLike | None
    """The same, with an absolute radius for each entry of the first operand, or one for all."""
    radii_b: ArrayLike | None
    """The radii of the entries of B."""
    tolerance: float
    """Also finishes a value once its bound is at most this times the Frobenius norm."""
    entrywise: bool
    """Rounds each part of each value correctly, and gets each vector entry to its last bits."""
    orthonormal: bool
    """Gives a unitary basis, for a matrix that is normal up to rounding."""
    work_budget: int
    """The most work, in real matrix products of the input's order."""
    threads: int
    """The number of threads. No result depends on it."""
    progress: bool | Callable[[str, int, int], object] | None
    """True for a bar, or a function of the stage, the count that is finished, and the total."""
    preconditioner: Literal["auto", "none", "eig", "schur", "qr"]
    """The method. All but "auto" are the paper's, to which the remaining options belong."""
    low_precision: Literal["single", "half", "quarter"]
    similarity: Literal["double", "double-double"]
    qr_iterations: int
    pivot_order: Literal["row-wise", "column-wise", "round-robin"] | Sequence[tuple[int, int]]
    stopping_rule: Literal["scale-invariant", "absolute", "scaled-off-norm"]
    max_cycles: int
