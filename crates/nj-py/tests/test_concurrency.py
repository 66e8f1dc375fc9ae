"""Signals, threads and `fork`."""

import multiprocessing
import signal
import threading
from collections.abc import Iterator

import numpy as np
import pytest
from matrices import planted, random

import naive_jacobi as nj


@pytest.fixture
def interruptible() -> Iterator[None]:
    # A process that a shell starts in the background ignores SIGINT.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("interruptible")
@pytest.mark.parametrize("shape", [(1500, 1500), (3, 1500, 1500)])
def test_another_thread_runs_and_can_interrupt(shape: tuple[int, ...]) -> None:
    stages, begun = [], threading.Event()

    def interrupt() -> None:
        begun.wait()
        signal.raise_signal(signal.SIGINT)

    def note(stage: str, finished: int, total: int) -> None:
        stages.append(stage)
        begun.set()

    thread = threading.Thread(target=interrupt, daemon=True)
    thread.start()
    with pytest.raises(KeyboardInterrupt):
        nj.eig(random(*shape), progress=note, threads=1)
    thread.join()
    assert "done" not in stages


def test_an_exception_of_the_callback_reaches_the_caller() -> None:
    with pytest.raises(ZeroDivisionError):
        nj.eig(np.eye(2), progress=lambda *_: 1 / 0)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_after_fork() -> None:
    values = np.arange(1, 201).reshape(50, 4)
    assert np.array_equal(nj.eigvals(planted(values), threads=2), values)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        found = pool.apply(nj.eig, (planted(values),), {"threads": 2})
    assert np.array_equal(found.eigenvalues, values)
