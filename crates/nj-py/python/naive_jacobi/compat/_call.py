"""One call: the host answers, and we improve on its answer."""

import inspect
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from functools import update_wrapper
from typing import Any, TypeVar, cast

import numpy as np

from .._convert import Array
from .._mode import in_standard_mode
from .._solve import without_warnings
from . import _losses
from ._stacks import Answer

F = TypeVar("F", bound=Callable[..., Any])

Improver = Callable[..., Answer]
"""Takes the host's results as a list of plain arrays, and the call's arguments by name."""

# The calls that the host or we make meanwhile are not the user's.
_is_inside = ContextVar("is_inside", default=False)


def improved(host: F, improver: Improver, module: str) -> F:
    """A function of this module that is like the host's, but for its digits."""
    call = Call(host, improver)

    def function(*arguments: Any, **keywords: Any) -> Any:
        return call(*arguments, **keywords)

    update_wrapper(function, host, updated=())
    function.__module__ = module
    function.__dict__["_call"] = call
    return cast(F, function)


class Call:
    """Calls the host's function, and gives its result with our digits."""

    def __init__(self, host: Callable[..., Any], improver: Improver) -> None:
        self.host, self.improver = host, improver
        self.signature = inspect.signature(host)
        package = host.__module__.partition(".")[0]
        self.name = f"{package}.linalg.{host.__name__}"

    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        if _is_inside.get():
            return self.host(*arguments, **keywords)
        try:
            bound = self.signature.bind(*arguments, **keywords)
        except TypeError:
            return self.host(*arguments, **keywords)
        bound.apply_defaults()
        given = dict(bound.arguments)
        # The host may destroy its input, which we need afterwards.
        for name in "ab":
            if given.get(f"overwrite_{name}") and given[name] is not None:
                given[name] = np.array(np.asarray(given[name]))
        token = _is_inside.set(True)
        try:
            found = self.host(*arguments, **keywords)
            result, verdict = _improve(self.improver, found, given)
        finally:
            _is_inside.reset(token)
        if verdict is not None:
            _losses.report(self.name, verdict)
        return result


@in_standard_mode
def _improve(
    improver: Improver, found: Any, arguments: dict[str, Any]
) -> tuple[Any, _losses.Verdict | None]:
    has_several = isinstance(found, tuple | list)
    items = found if has_several else (found,)
    # Another library's arrays, such as Dask's, have taken the call over.
    if not any(isinstance(x, np.ndarray) for x in items):
        return found, None
    operands = {name: np.asarray(x) for name in "ab" if (x := arguments.get(name)) is not None}
    if any(x.size == 0 or x.dtype.kind not in "biufc" for x in operands.values()):
        return found, None
    with np.errstate(all="ignore"), without_warnings():
        answer = improver([np.asarray(x) for x in items], **arguments | operands)
        verdict = _losses.judge(answer, operands["a"]) if _losses.listeners else None
        if not answer.is_solved.any():
            return found, verdict
        ours = [_dressed(*pair) for pair in zip(answer.items, items, strict=True)]
    return (_packed(ours, found) if has_several else ours[0]), verdict


def _dressed(ours: Array, theirs: Any) -> Any:
    """Our numbers in the host's precision, memory order and class. We say if they are real."""
    if isinstance(theirs, int | np.integer):
        return type(theirs)(ours)
    plain = np.asarray(theirs)
    dtype = np.result_type(plain.real.dtype, "F") if ours.dtype.kind == "c" else plain.real.dtype
    if not isinstance(theirs, np.ndarray):
        return theirs.__array_wrap__(ours.astype(dtype))
    array = np.empty_like(theirs, dtype, shape=ours.shape)
    np.asarray(array)[...] = ours
    return array


def _packed(items: Sequence[Any], like: Any) -> Any:
    return like._make(items) if hasattr(like, "_make") else type(like)(items)
