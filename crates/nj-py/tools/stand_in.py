"""A pytest plugin that puts our functions in the place of NumPy's and SciPy's."""

import functools
from collections import Counter
from typing import Any

import numpy.linalg
import pytest
import scipy.linalg

import naive_jacobi

calls: Counter[str] = Counter()


def replace(module: Any, name: str) -> None:
    ours = getattr(naive_jacobi, name)

    @functools.wraps(ours)
    def counted(*arguments: Any, **keywords: Any) -> Any:
        calls[f"{module.__name__}.{name}"] += 1
        return ours(*arguments, **keywords)

    setattr(module, name, counted)


for name in ("eig", "eigvals", "eigh", "eigvalsh"):
    replace(numpy.linalg, name)
for name in ("eig", "eigvals"):
    replace(scipy.linalg, name)


def pytest_sessionfinish(session: pytest.Session) -> None:
    print(f"\ncalls that came to naive_jacobi: {dict(calls)}")
    if not calls:
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
