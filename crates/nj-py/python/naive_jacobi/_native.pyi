from collections.abc import Callable, Sequence
from typing import Any

from numpy.typing import NDArray

__all__ = ["__version__", "in_standard_mode", "solve", "svd"]
__version__: str

def in_standard_mode(
    function: Callable[..., Any], arguments: tuple[Any, ...], keywords: dict[str, Any]
) -> Any: ...
def solve(
    kind: str, operands: Sequence[NDArray[Any]], options: dict[str, Any]
) -> dict[str, Any]: ...
def svd(operand: NDArray[Any], is_full: bool, keywords: dict[str, Any]) -> dict[str, Any]: ...
