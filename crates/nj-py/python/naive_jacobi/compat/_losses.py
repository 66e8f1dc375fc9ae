"""Finds the calls at which the host lost digits, and tells those who asked."""

import math
import os
import site
import sysconfig
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._convert import Array
from .._solve import first_caller
from ._stacks import Answer


class LostDigitsWarning(RuntimeWarning):
    """NumPy or SciPy alone would have lost digits at this call, or it could not be checked."""


class Loss(NamedTuple):
    """A call at which the host lost digits, or at which we could not tell."""

    function: str
    """Such as "numpy.linalg.eig"."""
    filename: str
    """The file of the call. For a call inside an installed library, that of your call to it."""
    lineno: int
    digits: float
    """How many digits the host's worst value lost. NaN if we have no answer to compare it with."""
    host_value: complex
    value: complex
    """What that value should have been."""

    def __str__(self) -> str:
        if math.isnan(self.digits):
            return f"{self.function} was not checked: we have no answer, and the host's stands"
        theirs, ours = (str(z if z.imag else z.real) for z in (self.host_value, self.value))
        return f"{self.function} lost {self.digits:.0f} digits: it gave {theirs} for {ours}"


class Verdict(NamedTuple):
    """The host's worst value in a call, and whether we solved every problem of the call."""

    digits: float
    host_value: complex
    value: complex
    is_complete: bool


class Listener(NamedTuple):
    """Hears of each loss of so many digits or more."""

    tell: Callable[[Loss], object]
    least_digits: float


listeners: list[Listener] = []


def judge(answer: Answer, a: Array) -> Verdict:
    """Measures each error against its value; or for a zero or infinity, against the others."""
    is_complete = bool(answer.is_solved.all())
    ours, theirs = answer.values, answer.their_values
    if ours.size == 0:
        return Verdict(-math.inf, math.nan, math.nan, is_complete)
    size = np.abs(ours)
    scale = size.max(axis=-1, where=np.isfinite(size), initial=0, keepdims=True)
    if not scale.all():
        scale = np.where(scale == 0, np.abs(a).max(where=np.isfinite(a), initial=0), scale)
    errors = np.abs(theirs - ours) / np.where(size == 0, scale, size)
    errors = np.where(np.isinf(ours), scale / np.abs(theirs), errors)
    limits = np.finfo(theirs.dtype)
    # A value beyond the range of the host's type is as right as it can be.
    rounded = ours.astype(np.result_type(theirs.dtype, "F"))
    errors = np.where(theirs == rounded, 0, np.nan_to_num(errors, nan=1))
    worst = int(errors.argmax())
    digits = math.log10(np.clip(errors.flat[worst], limits.eps, 1) / limits.eps)
    return Verdict(digits, complex(theirs.flat[worst]), complex(ours.flat[worst]), is_complete)


def report(function: str, verdict: Verdict) -> None:
    """Tells each listener for whom the verdict is bad enough."""
    for tell, least_digits in listeners.copy():
        if verdict.digits >= least_digits:
            tell(Loss(function, *_place(), verdict.digits, verdict.host_value, verdict.value))
        if not verdict.is_complete:
            tell(Loss(function, *_place(), math.nan, math.nan, math.nan))


def warn(loss: Loss) -> None:
    """Warns at the place of the call. With no registry, a repeated loss is shown again."""
    warnings.warn_explicit(str(loss), LostDigitsWarning, loss.filename, loss.lineno)


def _place() -> tuple[str, int]:
    """The innermost line of the user's own code, or else the caller's."""
    caller = frame = first_caller()[0]
    while frame and frame.f_code.co_filename.startswith(INSTALLED):
        frame = frame.f_back
    frame = frame or caller
    return (frame.f_code.co_filename, frame.f_lineno) if frame else ("<unknown>", 0)


def _library_folders() -> tuple[str, ...]:
    paths = sysconfig.get_paths()
    ours = os.path.dirname(os.path.dirname(__file__))
    beside_numpy = os.path.dirname(os.path.dirname(np.__file__))
    folders = [paths["stdlib"], paths["scripts"], *site.getsitepackages(), beside_numpy, ours]
    return ("<frozen ", *(folder + os.sep for folder in folders))


INSTALLED = _library_folders()
