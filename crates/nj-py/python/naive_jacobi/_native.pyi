from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

__all__ = ["__version__", "solve"]
__version__: str

def solve(
    kind: str, operands: Sequence[NDArray[Any]], options: dict[str, Any]
) -> dict[str, Any]: ...
