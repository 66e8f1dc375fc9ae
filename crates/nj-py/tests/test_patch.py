"""`patch()`, and its report of lost digits."""

import inspect
import math
import pickle
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType

import numpy as np
import pytest
import scipy.linalg
from matrices import SENSITIVE, random

from naive_jacobi.compat import Loss, LostDigitsWarning, patch

TRIPLE_ROOT = [1, -3, 3, -1]


def is_exact(eigvals: Callable[..., np.ndarray]) -> bool:
    return sorted(eigvals(SENSITIVE).real) == [1, 2, 3]


def test_patches_nest_and_leave_no_trace() -> None:
    before = [dict(vars(module)) for module in (np.linalg, scipy.linalg)]
    outer = patch()
    with pytest.raises(KeyError), patch():
        {}[pickle.loads(pickle.dumps(np.linalg.eig))]
    kept = np.linalg.eigvals
    assert is_exact(kept)
    assert is_exact(scipy.linalg.eigvals)
    assert {before[0]["eigvals"]: "a table of overloads"}[kept]
    outer.undo()
    outer.undo()
    assert not is_exact(kept)
    for module, names in zip((np.linalg, scipy.linalg), before, strict=True):
        assert all(getattr(module, name) is x for name, x in names.items())


def test_imported_names_are_swapped_both_ways(monkeypatch: pytest.MonkeyPatch) -> None:
    def imported(name: str) -> ModuleType:
        monkeypatch.setitem(sys.modules, name, module := ModuleType(name))
        exec("from scipy.linalg import eigvals", vars(module))
        return module

    early = imported("early")
    with patch():
        late = imported("late")
        assert is_exact(early.eigvals)
        assert is_exact(late.eigvals)
        assert np.roots(TRIPLE_ROOT).tolist() == [1] * 3
    assert early.eigvals is late.eigvals is scipy.linalg.eigvals


def test_other_functions_are_as_they_were() -> None:
    a = scipy.linalg.hilbert(9)
    functions = [np.linalg.pinv, np.linalg.cond, scipy.linalg.orth, scipy.linalg.expm]
    expected = [function(a) for function in functions]
    with patch():
        np.testing.assert_equal([function(a) for function in functions], expected)


def test_each_loss_is_reported_with_its_line() -> None:
    with pytest.warns(LostDigitsWarning, match="numpy.linalg.eigvals lost 1[01] digits") as caught:  # noqa: PT031, SIM117
        with patch(report=True) as report:
            line = inspect.stack(0)[0].lineno
            for _ in range(2):
                np.roots(TRIPLE_ROOT)
    assert [(x.filename, x.lineno) for x in caught] == [(__file__, line + 2)] * 2
    assert [(x.filename, x.lineno, x.value) for x in report.losses] == [(__file__, line + 2, 1)] * 2


def test_sound_calls_are_not_reported() -> None:
    a = random(30, 30)
    with patch(report=True) as report:
        for x in (a, a.astype("f"), np.ones((5, 5)), np.zeros((2, 2)), np.empty((0, 0))):
            np.linalg.eig(x)
            scipy.linalg.eigh(x)
        scipy.linalg.eigvals(a, np.diag(np.arange(30)))
    assert report.losses == []


def test_the_threshold_and_calls_that_cannot_be_checked() -> None:
    losses: list[Loss] = []
    with patch(report=losses.append, least_digits=12):
        np.roots(TRIPLE_ROOT)
        scipy.linalg.eigvalsh(scipy.linalg.hilbert(14))
        scipy.linalg.eigvals(np.zeros((2, 2)), np.zeros((2, 2)))
    lost, unchecked = losses
    assert (lost.function, lost.digits > 14) == ("scipy.linalg.eigvalsh", True)
    assert math.isnan(unchecked.digits)
    assert "not checked" in str(unchecked)


def test_a_whole_program(tmp_path: Path) -> None:
    script = tmp_path / "program.py"
    script.write_text(f"import sys, numpy\nprint(*numpy.roots({TRIPLE_ROOT}).real, *sys.argv[1:])")
    command = [sys.executable, "-m", "naive_jacobi.compat", script, "--flag"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stdout == "1.0 1.0 1.0 --flag\n"
    assert f"{script}:2: LostDigitsWarning" in done.stderr
