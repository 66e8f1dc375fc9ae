"""`numpy.linalg`, with our digits in the functions below. All its other names are NumPy's own."""

from typing import Any

import numpy.linalg as _host

from . import _numpy
from ._call import improved

eig = improved(_host.eig, _numpy.eig, __name__)
eigh = improved(_host.eigh, _numpy.eigh, __name__)
eigvals = improved(_host.eigvals, _numpy.eigvals, __name__)
eigvalsh = improved(_host.eigvalsh, _numpy.eigvalsh, __name__)
svd = improved(_host.svd, _numpy.svd, __name__)


def __getattr__(name: str) -> Any:
    if name.startswith("__") and name != "__all__":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(_host, name)


def __dir__() -> list[str]:
    return list(_host.__all__)
