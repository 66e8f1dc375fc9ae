"""Eigenvalues as pairs (α, β) with λ = α/β, which reach beyond the range of one float."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.linalg import LinAlgError

from ._convert import Array, is_single
from ._solve import Fields, Method, without_warnings

# Decimals have no limit of range, and so many digits determine a double.
DIGITS = 20
# The solver's two messages for `ErrorKind::Overflow`.
OVERFLOW = re.compile("an eigenvalue (overflows|is too large)")


def with_pairs(method: Method, operands: Sequence[Array], options: dict[str, Any]) -> Fields:
    """Solves, and adds the field "pairs": (λ, 1) where that is in range, and (1, 0) for ∞."""
    limits = np.finfo("f" if is_single(operands) else "d")
    fields: Fields | None
    if options.get("digits") is not None or options.get("extended"):
        fields = method(operands, options)
    elif (fields := _if_in_range(method, operands, options, float(limits.tiny))) is None:
        fields = method(operands, {**options, "digits": DIGITS, "entrywise": False})
    values = fields["values"]
    is_finite = np.isfinite(values)
    alpha, beta = np.where(is_finite, values, 1), is_finite.astype(values.dtype)
    if (decimals := fields.get("precise_values")) is not None:
        size = np.abs(values)
        for *stack, k in np.argwhere((size < limits.tiny) | (size > limits.max)):
            real, imag = map(Decimal, decimals[*stack, :, k])
            if real.is_finite() and (real or imag):
                pair = _balanced(Fraction(real), Fraction(imag), limits.maxexp)
                alpha[*stack, k], beta[*stack, k] = pair
    if options.get("digits") is None:
        fields = {name: x for name, x in fields.items() if not name.startswith("precise")}
    return {**fields, "pairs": np.stack([alpha, beta], axis=-2)}


def _if_in_range(
    method: Method, operands: Sequence[Array], options: dict[str, Any], tiny: float
) -> Fields | None:
    try:
        with without_warnings() as held:
            fields = method(operands, options)
    except LinAlgError as error:
        if OVERFLOW.search(str(error)):
            return None
        raise
    bounds = fields["measures"][..., 0, :]
    if ((np.abs(fields["values"]) < tiny) & (bounds > 0) & (bounds < tiny)).any():
        return None
    for warn in held:
        warn()
    return fields


def _balanced(real: Fraction, imag: Fraction, max_exponent: int) -> tuple[complex, float]:
    """α and a power of two β, each of which takes half of the exponent."""
    size = max(abs(real), abs(imag))
    exponent = size.numerator.bit_length() - size.denominator.bit_length()
    # The estimate of the exponent can be one short.
    limit = max_exponent - 2
    shift = min(min(exponent // 2, limit) - exponent, limit)
    factor = Fraction(2) ** shift
    return complex(real * factor, imag * factor), math.ldexp(1, shift)
