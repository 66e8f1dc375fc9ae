"""What all results share: they are tuples with names, and collections for Dask."""

from collections.abc import Callable, Iterable
from typing import Any, Generic, Self, TypeVarTuple

from ._convert import is_lazy

_Items = TypeVarTuple("_Items")


class Result(tuple[*_Items], Generic[*_Items]):
    """A tuple of arrays, beside further arrays that say how right those are."""

    _fields: tuple[str, ...] = ()
    """The attribute that holds each item."""
    _fields_by_name: dict[str, Any]

    def __new__(
        cls, items: Iterable[Any], fields: dict[str, Any], names: tuple[str, ...] | None = None
    ) -> Self:
        self = tuple.__new__(cls, items)
        self._fields_by_name = fields
        if names is not None:
            self._fields = names
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._items(), self._fields_by_name, self._fields)

    def _asdict(self) -> dict[str, Any]:
        return dict(zip(self._fields, self._items(), strict=True))

    def compute(self, **keywords: Any) -> Self:
        """Computes all Dask arrays of the result in one pass, as `dask.compute` does."""
        if not self._lazy_arrays():
            return self
        import dask

        computed: Self = dask.compute(self, **keywords)[0]
        return computed

    def _items(self) -> tuple[Any, ...]:
        return (*self,)

    def _lazy_arrays(self) -> dict[str, Any]:
        return {x.name: x for x in (*self._items(), *self._fields_by_name.values()) if is_lazy(x)}

    def _outline(self) -> "_Outline":
        def named(x: Any) -> Any:
            return _Name(x.name) if is_lazy(x) else x

        fields = {name: named(x) for name, x in self._fields_by_name.items()}
        return type(self), [*map(named, self)], fields, self._fields

    # Dask's protocol for collections.

    def __dask_graph__(self) -> Any:
        if not (arrays := self._lazy_arrays().values()):
            return None
        from dask.highlevelgraph import HighLevelGraph

        return HighLevelGraph.merge(*(x.__dask_graph__() for x in arrays))

    def __dask_keys__(self) -> list[Any]:
        return [x.__dask_keys__() for x in self._lazy_arrays().values()]

    def __dask_layers__(self) -> tuple[str, ...]:
        return tuple(layer for x in self._lazy_arrays().values() for layer in x.__dask_layers__())

    def __dask_tokenize__(self) -> Any:
        from dask.base import normalize_token

        return normalize_token(self._outline())

    @property
    def __dask_optimize__(self) -> Any:
        import dask.array as da

        return da.Array.__dask_optimize__

    @property
    def __dask_scheduler__(self) -> Any:
        import dask.array as da

        return da.Array.__dask_scheduler__

    def __dask_postcompute__(self) -> tuple[Callable[..., Any], tuple[Any, ...]]:
        steps = {name: x.__dask_postcompute__() for name, x in self._lazy_arrays().items()}
        return _Rebuilder(self._outline(), steps).from_chunks, ()

    def __dask_postpersist__(self) -> tuple[Callable[..., Any], tuple[Any, ...]]:
        steps = {name: x.__dask_postpersist__() for name, x in self._lazy_arrays().items()}
        return _Rebuilder(self._outline(), steps).from_graph, ()


class _Name(str):
    """Stands for the Dask array of this name."""


_Outline = tuple[Callable[..., Any], list[Any], dict[str, Any], tuple[str, ...]]
"""A result's class and the arguments that make it, with a `_Name` for each Dask array."""


class _Rebuilder:
    """Puts a result together again, given Dask's own step for each of its arrays."""

    def __init__(self, outline: _Outline, steps: dict[str, Any]) -> None:
        self._outline, self._steps = outline, steps

    def from_chunks(self, chunks: list[Any]) -> Any:
        steps = zip(self._steps.values(), chunks, strict=True)
        return self._filled([step(own, *rest) for (step, rest), own in steps])

    def from_graph(self, graph: Any, **keywords: Any) -> Any:
        return self._filled([step(graph, *rest, **keywords) for step, rest in self._steps.values()])

    def _filled(self, arrays: list[Any]) -> Any:
        by_name = dict(zip(self._steps, arrays, strict=True))

        def filled(x: Any) -> Any:
            return by_name[x] if isinstance(x, _Name) else x

        make, items, fields, names = self._outline
        return make(map(filled, items), {name: filled(x) for name, x in fields.items()}, names)
