"""Takes other libraries' numbers apart, exactly, into what exact.rs reads."""

import numbers
import operator
from decimal import Decimal
from typing import Any

import numpy as np

Real = float | str | tuple[int, int, int]
"""A double, a decimal, or the integers p, q and e of (p/q)·2ᵉ."""


def entries(a: np.ndarray[Any, Any], allows_text: bool) -> np.ndarray[Any, Any]:
    """An array of objects in C order. A complex entry is a list of its two parts."""
    copy = np.empty(a.size, object)
    for k, x in enumerate(a.flat):
        copy[k] = _text(x, allows_text) if isinstance(x, str | bytes) else _number(x)
    return copy.reshape(a.shape)


def _text(x: str | bytes, is_allowed: bool) -> str:
    if not is_allowed:
        raise TypeError("entries that are text need exact=True")
    return x.decode() if isinstance(x, bytes) else str(x)


def _number(x: Any) -> Real | list[Real]:
    if isinstance(x, np.ndarray) and x.ndim == 0:
        return _number(x[()])
    if (real := _real(x)) is not None:
        return real
    if hasattr(x, "as_real_imag"):
        parts = x.as_real_imag()
    else:
        parts = (x.real, x.imag) if isinstance(x, numbers.Complex) else (x,)
    known = [real for real in map(_real, parts) if real is not None]
    if len(known) < 2:
        raise ValueError(
            f"the entry {x!r} is no integer, fraction or float that can be taken exactly"
        )
    return known


def _real(x: Any) -> Real | None:
    if isinstance(x, float):
        return float(x)
    if isinstance(x, Decimal):
        # As text, a huge exponent is refused before it is expanded.
        return str(x) if x.is_finite() else float("nan")
    if isinstance(x, np.floating):
        return (*x.as_integer_ratio(), 0) if np.isfinite(x) else float(x)
    # mpmath's constants can be called, and have whatever precision is set.
    if hasattr(x, "_mpf_") and not callable(x):
        sign, mantissa, exponent, bits = x._mpf_
        return float(x) if bits < 0 else ((-1) ** sign * int(mantissa), 1, int(exponent))
    if isinstance(x, np.bool_) or hasattr(x, "__index__") and not isinstance(x, np.ndarray):
        return int(x), 1, 0
    if hasattr(x, "numerator") and hasattr(x, "denominator"):
        return operator.index(x.numerator), operator.index(x.denominator), 0
    return None
