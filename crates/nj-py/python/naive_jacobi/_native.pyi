from collections.abc import Callable, Sequence
from typing import Any

from numpy.typing import NDArray

__all__ = ["__version__", "factorise", "in_standard_mode", "solve", "svd"]
__version__: str

def factorise(
    kind: str, operands: Sequence[NDArray[Any]], choice: Any, complex: bool, options: dict[str, Any]
) -> list[dict[str, Any]]: ...
def in_standard_mode(
    function: Callable[..., Any], arguments: tuple[Any, ...], keywords: dict[str, Any]
) -> Any: ...
def solve(
    kind: str, operands: Sequence[NDArray[Any]], options: dict[str, Any]
) -> dict[str, Any]: ...
def svd(operand: NDArray[Any], is_full: bool, keywords: dict[str, Any]) -> dict[str, Any]: ...
