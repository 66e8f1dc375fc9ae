"""How a result was reached."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._convert import is_lazy
from ._types import Integers

# In the order of `ROUTES` in fields.rs. The last is for a route that it does not list.
ROUTES = np.array(
    ["triangular", "guess", "single", "double", "multiword", "plain", "eig", "schur", "qr", "other"]
)

Flag = bool | np.ndarray[tuple[Any, ...], np.dtype[np.bool_]]
Count = int | Integers


class Report:
    """How a result was reached. For a stack, each attribute is an array."""

    converged: Flag
    vectors_converged: Flag
    budget_exhausted: Flag
    rests_on_evidence: Flag
    tie_at_cut: Flag
    route: str | NDArray[np.str_]
    cycles: Count
    precision_bits: Count
    work: Count
    normal_rank: Count | None

    def __init__(self, row: Any) -> None:
        def plain(x: Any) -> Any:
            return x if is_lazy(x) or x.ndim else x.item()

        routes = row[..., 3]
        names = routes.map_blocks(ROUTES.take, dtype=ROUTES.dtype) if is_lazy(row) else None
        self.converged = plain(row[..., 0] == 1)
        self.vectors_converged = plain(row[..., 7] == 1)
        self.budget_exhausted = plain(row[..., 1] == 1)
        self.rests_on_evidence = plain(row[..., 2] == 1)
        self.tie_at_cut = plain(row[..., 9] == 1)
        self.route = plain(ROUTES[routes]) if names is None else names
        self.cycles = plain(row[..., 4])
        self.precision_bits = plain(row[..., 5])
        self.work = plain(row[..., 6])
        has_rank = not is_lazy(row) and bool((row[..., 10] >= 0).all())
        self.normal_rank = plain(row[..., 10]) if has_rank else None

    def __repr__(self) -> str:
        return f"Report({', '.join(f'{name}={x!r}' for name, x in vars(self).items())})"
