"""The result."""

from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar, TypeVarTuple, cast

import numpy as np

from . import _plot, _table
from ._convert import is_lazy
from ._mode import in_standard_mode
from ._precise import Precise
from ._report import Flag, Report
from ._subspace import Subspace
from ._tuple import Result
from ._types import Bounds, Integers, Numbers

if TYPE_CHECKING:
    # With these defaults, a bare `EigResult` in an annotation means any of them.
    from typing import Unpack

    import typing_extensions
    from matplotlib.axes import Axes as _Axes

    Values = typing_extensions.TypeVar("Values", default=Any)
    _Vectors = typing_extensions.TypeVarTuple("_Vectors", default=Unpack[tuple[Any, ...]])
else:
    Values, _Vectors = TypeVar("Values"), TypeVarTuple("_Vectors")


class Cluster(NamedTuple):
    """Eigenvalues that are equal, or could not be told apart."""

    members: tuple[int, ...]
    """Their indices."""
    independent_vectors: int
    """How many of their vectors are independent. The others repeat those."""


class EigResult(Result[Values, *_Vectors]):
    """A tuple of values and vectors, as NumPy's, with what is known of their accuracy.

    Entry k of every list, and column k of every matrix, belongs to the same eigenvalue.
    """

    _fields: tuple[str, ...] = ("eigenvalues", "eigenvectors")

    @property
    def eigenvalues(self) -> Values:
        """The values, repeated by multiplicity."""
        return self[0]

    @property
    def eigenvectors(self) -> Numbers:
        """The right vectors as columns, or None."""
        return cast(Numbers, self._fields_by_name.get("vectors"))

    @property
    def left_eigenvectors(self) -> Numbers:
        """The left vectors as columns, uᴴA = λuᴴB, or None."""
        return cast(Numbers, self._fields_by_name.get("left_vectors"))

    @property
    def eigenvalues_low(self) -> Values:
        """With `extended`, the low words to add to the values."""
        return cast(Values, self._fields_by_name.get("values_low"))

    @property
    def eigenvectors_low(self) -> Numbers:
        """With `extended`, the low words to add to the right vectors."""
        return cast(Numbers, self._fields_by_name.get("vectors_low"))

    @property
    def precise(self) -> Precise | None:
        """With `digits`, the values, vectors and bounds as decimals."""
        return Precise(self._fields_by_name) if "precise_values" in self._fields_by_name else None

    @property
    def error_bounds(self) -> Bounds:
        """Proven absolute bounds on the errors of the values. Infinity means none."""
        return cast(Bounds, self._fields_by_name["measures"][..., 0, :])

    @property
    def vector_bounds(self) -> Bounds:
        """Proven bounds on the distance of each right vector, at unit length, from a true one."""
        return cast(Bounds, self._fields_by_name["measures"][..., 1, :])

    @property
    def condition_numbers(self) -> Bounds:
        """Estimates of how far a change in the matrix moves each value."""
        return cast(Bounds, self._fields_by_name["measures"][..., 2, :])

    @property
    def cluster_labels(self) -> Integers:
        """For each value the number of its cluster, or -1."""
        return cast(Integers, self._fields_by_name["clusters"][..., 0, :])

    @property
    def multiplicities(self) -> Integers:
        """For each value, how often it is known to occur. In an unresolved cluster that is 1."""
        return cast(Integers, self._fields_by_name["clusters"][..., 2, :])

    @property
    def clusters(self) -> list[Cluster | Any]:
        """A `Cluster` for each group of equal or unresolved values; for a stack, nested lists.

        For Dask arrays this computes; `cluster_labels` does not.
        """
        return _clusters(np.asarray(self._fields_by_name["clusters"]))

    @property
    def subspaces(self) -> list[Any] | None:
        """With `subspaces`, a `Subspace` for each of the `clusters`; for a stack, nested lists.

        For Dask arrays this computes.
        """
        lists = self._fields_by_name.get("subspaces")
        return None if lists is None else _subspaces(np.asarray(lists))

    @property
    def converged(self) -> Flag:
        """Whether the method reached its goal; for a stack, an array."""
        return self.report.converged

    @property
    def tie_at_cut(self) -> Flag:
        """Whether a subset has left out a value that could not be told from one that it kept."""
        return self.report.tie_at_cut

    @property
    def report(self) -> Report:
        """How the result was reached."""
        return Report(self._fields_by_name["report"])

    def plot(self, ax: "_Axes | None" = None) -> "_Axes":
        """Draws the finite values and their bounds with matplotlib, and returns the axes."""
        result = self.compute()
        return _plot.draw(result._fields_by_name["values"], result.error_bounds, ax)

    def __repr__(self) -> str:
        return _table.as_text(*self._table())

    def _repr_html_(self) -> str:
        return _table.as_html(*self._table())

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))

    @in_standard_mode
    def _table(self) -> tuple[str, list[list[str]]]:
        values = self._fields_by_name["values"]
        if is_lazy(values):
            return f"EigResult: lazy eigenvalues of shape {values.shape}", []
        state = "converged" if np.all(self.converged) else "NOT converged"
        precise = self.precise
        rows = _table.rows(
            values if precise is None else precise.eigenvalues,
            self.error_bounds if precise is None else precise.error_bounds,
            self.condition_numbers,
            (self.cluster_labels, self.multiplicities),
            self._fields_by_name["report"][..., 8].any(),
        )
        return f"EigResult: eigenvalues of shape {values.shape}, {state}", rows


def wrap_vectors(fields: dict[str, Any], like: Any) -> None:
    """Gives the vectors the input's subclass of `ndarray`, as NumPy does."""
    if isinstance(like, np.ndarray) and type(like) is not np.ndarray:
        for name in fields.keys() & {"vectors", "vectors_low", "left_vectors"}:
            if not is_lazy(fields[name]):
                fields[name] = like.__array_wrap__(fields[name])


def _clusters(table: Any) -> list[Any]:
    if table.ndim > 2:
        return [_clusters(part) for part in table]
    labels, independent, _ = table
    groups = (np.flatnonzero(labels == label) for label in np.unique(labels[labels >= 0]))
    return [Cluster(tuple(group.tolist()), int(independent[group[0]])) for group in groups]


def _subspaces(lists: Any) -> list[Any]:
    if lists.ndim > 0:
        return [_subspaces(lists[k, ...]) for k in range(len(lists))]
    return [Subspace(fields) for fields in lists[()]]
