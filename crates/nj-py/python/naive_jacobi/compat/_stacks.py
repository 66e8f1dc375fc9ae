"""Improves each problem of a stack, and leaves to the host those that we cannot solve."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.linalg import LinAlgError

from .._convert import Array


class Answer(NamedTuple):
    """Our results for a stack."""

    items: Sequence[Array]
    """Those of the host, improved where `is_solved`."""
    values: Array
    """Our eigenvalues or singular values."""
    their_values: Array
    """The host's counterpart of each."""
    is_solved: Array
    """For each problem, whether we have an answer that has converged."""


Method = Callable[[Sequence[Array], Sequence[Array]], Answer]
"""Takes the operands and the host's results, each with one leading axis for the stack."""


def improve_each(
    method: Method, operands: Sequence[Array | None], found: Sequence[Array]
) -> Answer:
    """The method's answer, with `items` in the shape of the stack."""
    given = [_widened(x) for x in operands if x is not None]
    stack = (
        np.broadcast_shapes(*(x.shape[:-2] for x in given)) if given[1:] else given[0].shape[:-2]
    )
    count = math.prod(stack)
    flat = [_broadcast(x, stack).reshape(count, *x.shape[-2:]) for x in given]
    answer = _by_halves(method, flat, [x.reshape(count, *x.shape[len(stack) :]) for x in found])
    return answer._replace(items=[x.reshape(stack + x.shape[1:]) for x in answer.items])


def _widened(a: Array) -> Array:
    """Single precision is solved in double, so that turning the vectors costs it no digit."""
    return a.astype(np.result_type(a.dtype, "d"), copy=False) if a.dtype.kind in "fc" else a


def _broadcast(a: Array, stack: tuple[int, ...]) -> Array:
    return a if a.shape[:-2] == stack else np.broadcast_to(a, stack + a.shape[-2:])


def _by_halves(method: Method, operands: Sequence[Array], found: Sequence[Array]) -> Answer:
    count = len(operands[0])
    try:
        answer = method(operands, found)
    except (LinAlgError, MemoryError):
        if count == 1:
            return unsolved(found)
        return _in_parts(method, operands, found, [slice(count // 2), slice(count // 2, count)])
    if not answer.is_solved.any() or (count > 1 and not _has_shapes(answer, found)):
        return unsolved(found)
    if answer.is_solved.all():
        return answer
    is_solved = answer.is_solved
    items = [np.where(is_solved, x.T, y.T).T for x, y in zip(answer.items, found, strict=True)]
    return Answer(items, answer.values[is_solved], answer.their_values[is_solved], is_solved)


def unsolved(found: Sequence[Array]) -> Answer:
    """The host's results, as they are."""
    return Answer(found, np.empty(0), np.empty(0), np.zeros(len(found[0]), bool))


def one_by_one(method: Method, operands: Sequence[Array], found: Sequence[Array]) -> Answer:
    """The answer for a stack, by a method that takes stacks of one."""
    return _in_parts(method, operands, found, [slice(m, m + 1) for m in range(len(found[0]))])


def _in_parts(
    method: Method, operands: Sequence[Array], found: Sequence[Array], cuts: Sequence[slice]
) -> Answer:
    def flat(arrays: Any) -> Array:
        return np.concatenate([x.ravel() for x in arrays if x.size] or [np.empty(0)])

    parts = [
        _by_halves(method, [x[cut] for x in operands], [x[cut] for x in found]) for cut in cuts
    ]
    if not all(_has_shapes(part, found) for part in parts):
        return unsolved(found)
    items, *rest = zip(*parts, strict=True)
    values, their_values, is_solved = map(flat, rest)
    return Answer([*map(np.concatenate, zip(*items, strict=True))], values, their_values, is_solved)


def _has_shapes(answer: Answer, found: Sequence[Array]) -> bool:
    return all(x.shape[1:] == y.shape[1:] for x, y in zip(answer.items, found, strict=True))
