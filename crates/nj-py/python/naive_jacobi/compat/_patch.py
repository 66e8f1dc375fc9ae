"""Puts our functions in the place of NumPy's and SciPy's, and takes them out again."""

import pkgutil
import sys
import threading
from collections.abc import Callable, Iterator
from functools import update_wrapper
from types import ModuleType
from typing import Any, Self

import numpy.linalg
import scipy.linalg

from . import _losses, numpy_linalg, scipy_linalg
from ._call import Call
from ._losses import Loss

HOSTS = {numpy.linalg: numpy_linalg, scipy.linalg: scipy_linalg}
# The hosts' own modules are left alone, so that functions such as `pinv` stay as they are.
UNTOUCHED = ("numpy.linalg._", "scipy.linalg._", "naive_jacobi")

_lock = threading.RLock()
_patches: list["Patch"] = []
_stand_ins: list["StandIn"] = []


class StandIn:
    """Takes the place of a host's function. Once no patch is in force, it only passes calls on."""

    def __init__(self, host: Callable[..., Any], call: Call, name: str) -> None:
        update_wrapper(self, host, updated=())
        self.host, self.name, self._call = host, name, call

    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        if not _patches:
            return self.host(*arguments, **keywords)
        return self._call(*arguments, **keywords)

    # Libraries that overload NumPy's functions keep them as the keys of a table.
    def __eq__(self, other: object) -> bool:
        return self.host is (other.host if isinstance(other, StandIn) else other)

    def __hash__(self) -> int:
        return hash(self.host)

    def __reduce__(self) -> tuple[Any, ...]:
        return pkgutil.resolve_name, (self._call.name,)

    def __repr__(self) -> str:
        return f"<naive_jacobi in the place of {self._call.name}>"


class Patch:
    """What `patch` returns. It is in force until `undo`, or the end of its `with` block."""

    losses: list[Loss]
    """The calls that have been reported."""

    def __init__(self, report: bool | Callable[[Loss], object], least_digits: float) -> None:
        self.losses = []
        self._report = report if callable(report) else _losses.warn
        self._listener = _losses.Listener(self._note, least_digits) if report else None
        self.__enter__()

    def __enter__(self) -> Self:
        with _lock:
            if self not in _patches:
                if not _patches:
                    _swap_in()
                _patches.append(self)
                if self._listener:
                    _losses.listeners.append(self._listener)
        return self

    def __exit__(self, *_: object) -> None:
        self.undo()

    def undo(self) -> None:
        """Ends this patch. The host's functions are back once no other is in force."""
        with _lock:
            if self in _patches:
                _patches.remove(self)
                if self._listener:
                    _losses.listeners.remove(self._listener)
                if not _patches:
                    _swap_out()

    def _note(self, loss: Loss) -> None:
        self.losses.append(loss)
        self._report(loss)


def patch(*, report: bool | Callable[[Loss], object] = False, least_digits: float = 4) -> Patch:
    """Gives our digits to `numpy.linalg` and `scipy.linalg`, in all threads of this process.

    It takes effect at once, and lasts for good, until `undo()`, or to the end of a `with` block.
    It also reaches modules that have already imported one of the functions under its own name.

    With `report=True`, each call at which the host lost `least_digits` or more of a value issues
    a `LostDigitsWarning`. If `report` is a function, that gets the `Loss` instead.
    """
    return Patch(report, least_digits)


def _swap_in() -> None:
    for module, ours in HOSTS.items():
        for name, function in vars(ours).items():
            if isinstance(call := getattr(function, "_call", None), Call):
                _stand_ins.append(StandIn(getattr(module, name), call, name))
    for namespace in _namespaces():
        for stand_in in _stand_ins:
            if namespace.get(stand_in.name) is stand_in.host:
                namespace[stand_in.name] = stand_in


def _swap_out() -> None:
    for namespace in _namespaces():
        for name in {stand_in.name for stand_in in _stand_ins}:
            if type(found := namespace.get(name)) is StandIn:
                namespace[name] = found.host
    _stand_ins.clear()


def _namespaces() -> Iterator[dict[str, Any]]:
    for name, module in sys.modules.copy().items():
        if issubclass(type(module), ModuleType) and not name.startswith(UNTOUCHED):
            # The usual way to an attribute would make a lazy module load itself.
            yield object.__getattribute__(module, "__dict__")
