"""Results in single precision, with bounds that cover the rounding."""

from typing import Any

import numpy as np

from ._convert import Array

# Covers the few roundings in measuring a change and adding it to a bound.
SAFETY = 1 + 2.0**-48
# A vector of unit length moves by half of this at most, subnormal entries aside.
VECTOR_ROUNDING = 2.0**-23


def to_single(fields: dict[str, Any]) -> dict[str, Any]:
    """Rounds the values and vectors. The bounds stay doubles."""
    values, measures = fields["values"], fields["measures"]
    for name in ("values", "vectors", "left_vectors"):
        if name in fields:
            fields[name] = _rounded(fields[name])
    if (np.isinf(fields["values"]) & np.isfinite(values)).any():
        raise np.linalg.LinAlgError("an eigenvalue overflows single precision: pass doubles")
    with np.errstate(invalid="ignore", under="ignore"):
        change = np.where(np.isfinite(values), np.abs(fields["values"] - values), 0)
        widened = np.nextafter((measures[..., 0, :] + change) * SAFETY, np.inf)
    np.copyto(measures[..., 0, :], widened, where=change > 0)
    measures[..., 1, :] += VECTOR_ROUNDING
    return fields


def _rounded(a: Array) -> Array:
    with np.errstate(over="ignore", under="ignore"):
        return a.astype(np.complex64 if a.dtype.kind == "c" else np.float32)
