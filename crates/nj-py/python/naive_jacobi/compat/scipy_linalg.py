"""`scipy.linalg`, with our digits in the functions below. All its other names are SciPy's own."""

from typing import Any

import scipy.linalg as _host

from . import _scipy
from ._call import improved

eig = improved(_host.eig, _scipy.eig, __name__)
eigh = improved(_host.eigh, _scipy.eigh, __name__)
eigvals = improved(_host.eigvals, _scipy.eigvals, __name__)
eigvalsh = improved(_host.eigvalsh, _scipy.eigvalsh, __name__)
schur = improved(_host.schur, _scipy.schur, __name__)
svd = improved(_host.svd, _scipy.svd, __name__)


def __getattr__(name: str) -> Any:
    if name.startswith("__") and name != "__all__":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(_host, name)


def __dir__() -> list[str]:
    return list(_host.__all__)
