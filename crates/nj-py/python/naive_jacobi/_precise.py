"""A result with any number of digits."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any, cast

import numpy as np

Objects = np.ndarray[tuple[Any, ...], np.dtype[np.object_]]

# A conversion to binary keeps so many digits beyond those of the result.
SPARE_DIGITS = 20


@dataclass(frozen=True)
class ComplexDecimal:
    """A complex number whose parts are decimals."""

    real: Decimal
    imag: Decimal

    def __complex__(self) -> complex:
        return complex(self.real, self.imag)

    def __str__(self) -> str:
        return f"{self.real:g}{self.imag:+g}j" if self.imag else f"{self.real:g}"


class Precise:
    """Arrays of `ComplexDecimal` and `Decimal`, laid out as those of the result itself."""

    def __init__(self, fields: dict[str, Any]) -> None:
        self._fields = fields

    @property
    def eigenvalues(self) -> Objects:
        """The values. An infinite one has the real part `Decimal("Infinity")`."""
        return self._numbers("precise_values", -2)

    @property
    def eigenvectors(self) -> Objects:
        """The right vectors as columns, or None."""
        return self._numbers("precise_right", -3)

    @property
    def left_eigenvectors(self) -> Objects:
        """The left vectors as columns, or None."""
        return self._numbers("precise_left", -3)

    @property
    def error_bounds(self) -> Objects:
        """Proven absolute bounds on the errors of these values. Infinity means none."""
        return cast(
            Objects, np.frompyfunc(Decimal, 1, 1)(self._fields["precise_bounds"][..., 0, :])
        )

    @property
    def vector_bounds(self) -> Objects:
        """Proven bounds on the distance of each right vector, at unit length, from a true one."""
        return cast(
            Objects, np.frompyfunc(Decimal, 1, 1)(self._fields["precise_bounds"][..., 1, :])
        )

    def to_mpmath(self) -> tuple[list[Any], Any]:
        """A list of the values and a matrix of the right vectors or None, as from `mpmath.eig`.

        They keep all their digits, whatever mpmath's working precision is.
        """
        import mpmath

        def part(x: Decimal) -> Any:
            # Python limits the length of integers in text, and mpmath reads text through them.
            sign, digits, exponent = x.as_tuple()
            if isinstance(exponent, str):
                return mpmath.inf
            whole, power = mpmath.mpf(int(Decimal((sign, digits, 0)))), mpmath.mpf(10)
            return whole * power**exponent if exponent > 0 else whole / power**-exponent

        def number(z: ComplexDecimal) -> Any:
            return mpmath.mpc(part(z.real), part(z.imag)) if z.imag else part(z.real)

        values, rows = self._single()
        with mpmath.workdps(self._working_digits()):
            vectors = None if rows is None else mpmath.matrix([[*map(number, x)] for x in rows])
            return [number(z) for z in values], vectors

    def to_flint(self) -> tuple[list[Any], Any]:
        """`acb` balls that hold the values, and an `acb_mat` of the right vectors or None.

        The vectors are midpoints, with no radius: `vector_bounds` has their accuracy.
        """
        import flint

        def ball(z: ComplexDecimal, bound: Decimal) -> Any:
            radius = flint.arb(0, flint.arb(_spelled(bound)).upper())
            return flint.acb(*(flint.arb(_spelled(x)) + radius for x in (z.real, z.imag)))

        values, rows = self._single()
        with flint.ctx.workdps(self._working_digits()):
            middles = rows and [[ball(z, Decimal(0)).mid() for z in row] for row in rows]
            balls = [ball(z, bound) for z, bound in zip(values, self.error_bounds, strict=True)]
            return balls, None if rows is None else flint.acb_mat(middles)

    def _numbers(self, name: str, axis: int) -> Objects:
        def number(real: str, imag: str) -> ComplexDecimal:
            return ComplexDecimal(Decimal(real), Decimal(imag))

        parts = self._fields.get(name)
        make = np.frompyfunc(number, 2, 1)
        return cast(Objects, None if parts is None else make(*np.moveaxis(parts, axis, 0)))

    def _single(self) -> tuple[list[ComplexDecimal], list[list[ComplexDecimal]] | None]:
        values, vectors = self.eigenvalues, self.eigenvectors
        if values.ndim > 1 or not isinstance(values, np.ndarray):
            raise ValueError("only the result of a single problem in memory can be converted")
        return values.tolist(), None if vectors is None else vectors.tolist()

    def _working_digits(self) -> int:
        texts = (x for name, x in self._fields.items() if name.startswith("precise"))
        return max((len(x) for text in texts for x in text.flat), default=0) + SPARE_DIGITS


def _spelled(x: Decimal) -> str:
    return str(x) if x.is_finite() else "inf"
