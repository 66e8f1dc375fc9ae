"""Stacks that are Dask arrays."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ._convert import Array, as_array, is_lazy
from ._mode import in_standard_mode

# How errors.rs names a matrix of the stack that it was given.
PLACE = re.compile(r"(?<=^at \[)[\d, ]+(?=\] of the stack)")


def solve_lazily(
    method: Callable[..., dict[str, Any]], operands: Sequence[Any], options: dict[str, Any]
) -> dict[str, Any]:
    """One task solves each chunk of the stack, and every field is cut from its result."""
    import dask.array as da

    if options.get("progress"):
        raise ValueError("Dask shows the progress of its arrays itself: leave out `progress`")
    if options.get("regular_part"):
        raise ValueError("`regular_part` needs arrays in memory, since the number of values varies")
    for name in ("radii", "radii_b"):
        if np.ndim(options.get(name, 0)) > 2:
            raise ValueError(f"with Dask arrays, {name} must be one matrix for the whole stack")
    # Dask's workers are the one level of threads.
    options = {"threads": 1, **options}
    *stack, rows, columns = operands[0].shape
    axes = tuple(range(len(stack)))
    # An empty stack checks the options now, and shows the type and shape of each field.
    samples = method([np.empty((0, rows, columns), a.dtype) for a in operands], options)
    chunks = next(a.chunks for a in operands if is_lazy(a) and a.npartitions == _most(operands))
    whole = [da.asarray(a).rechunk((*chunks[:-2], -1, -1)) for a in operands]
    indexed = [part for a in whole for part in (a, (*axes, -2, -1))]
    # Each task learns the indices of its matrices in the whole stack.
    places = [part for k in axes for part in (da.arange(stack[k], chunks=(chunks[k],)), (k,))]
    solved = da.blockwise(
        _solve_chunk,
        axes,
        *places,
        *indexed,
        concatenate=True,
        meta=np.empty((0,) * len(axes), object),
        token="naive-jacobi",
        method=method,
        options=options,
    )

    def field(name: str, sample: Array) -> Any:
        own = dict(enumerate(sample.shape[1:], len(axes)))
        meta = np.empty((0,) * (len(axes) + len(own)), sample.dtype)
        return da.blockwise(_take, (*axes, *own), solved, axes, new_axes=own, meta=meta, field=name)

    return {name: field(name, sample) for name, sample in samples.items()}


def _most(operands: Sequence[Any]) -> int:
    return int(max(a.npartitions for a in operands if is_lazy(a)))


@in_standard_mode
def _solve_chunk(*arrays: Array, method: Callable[..., Any], options: dict[str, Any]) -> Any:
    """The arrays are the chunk's indices along each axis of the stack, and then the operands."""
    axes = arrays[-1].ndim - 2
    places, operands = arrays[:axes], arrays[axes:]

    def in_whole_stack(found: re.Match[str]) -> str:
        own = map(int, found[0].split(","))
        return ", ".join(str(place[k]) for place, k in zip(places, own, strict=True))

    try:
        return method([as_array(a) for a in operands], options)
    except (ValueError, MemoryError) as error:
        if PLACE.search(str(error)):
            error.args = (PLACE.sub(in_whole_stack, str(error), count=1),)
        raise


def _take(fields: dict[str, Array], field: str) -> Array:
    return fields[field]
