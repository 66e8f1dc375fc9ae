"""Keeps conversions exact in a process that flushes subnormal numbers to zero."""

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar, cast

from . import _native

P = ParamSpec("P")
R = TypeVar("R")


def in_standard_mode(function: Callable[P, R]) -> Callable[P, R]:
    """Makes a function run in the floating-point mode that the bounds assume."""

    @wraps(function)
    def guarded(*arguments: P.args, **keywords: P.kwargs) -> R:
        return cast(R, _native.in_standard_mode(function, arguments, keywords))

    return guarded
