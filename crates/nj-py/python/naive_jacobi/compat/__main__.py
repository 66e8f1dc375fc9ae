"""Runs a program under `patch(report=True)`."""

import os
import runpy
import sys

from ._patch import patch

USAGE = "usage: python -m naive_jacobi.compat (SCRIPT | -m MODULE) [ARGUMENT...]"


def main(arguments: list[str]) -> None:
    """Runs the program as Python itself would."""
    match arguments:
        case ["-m", module, *_]:
            sys.argv = arguments[1:]
            patch(report=True)
            runpy.run_module(module, run_name="__main__", alter_sys=True)
        case [script, *_] if os.path.exists(script):
            sys.argv, sys.path[0] = arguments, os.path.dirname(os.path.abspath(script))
            patch(report=True)
            runpy.run_path(script, run_name="__main__")
        case [script, *_] if not script.startswith("-"):
            sys.exit(f"there is no file {script}\n{USAGE}")
        case _:
            sys.exit(USAGE)


if __name__ == "__main__":
    main(sys.argv[1:])
