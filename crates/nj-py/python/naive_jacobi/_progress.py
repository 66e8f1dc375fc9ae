"""A progress bar for terminals and notebooks."""

import sys
from typing import Self

WIDTH = 30


class Bar:
    """One line on standard error, which is rewritten in place."""

    def __init__(self) -> None:
        self._is_shown = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._is_shown:
            print(file=sys.stderr, flush=True)

    def show(self, stage: str, finished: int, total: int) -> None:
        """Draws the bar."""
        filled = "#" * (WIDTH * finished // total if total else WIDTH)
        line = f"\r[{filled:-<{WIDTH}}] {finished}/{total} {stage:<16}"
        print(line, end="", file=sys.stderr, flush=True)
        self._is_shown = True
