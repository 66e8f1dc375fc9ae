"""Stacks that are Dask arrays."""

import os
from pathlib import Path

import dask.array as da
import numpy as np
import pytest
from distributed import Client, LocalCluster
from matrices import planted

import naive_jacobi as nj

VALUES = np.arange(1.0, 241).reshape(12, 4, 5)


def test_every_function_is_lazy() -> None:
    a = da.from_array(planted(VALUES), chunks=(5, 3, 2, 2))
    diagonal = da.from_array((VALUES[..., None] * np.eye(5)).astype("f4"), chunks=4)
    for lazy, expected, dtype in [
        (nj.eigvals(a), VALUES, "c16"),
        (nj.eigvals(a[0, 0]), VALUES[0, 0], "c16"),
        (nj.eigvals(a, 2 * np.eye(5)), VALUES / 2, "c16"),
        (nj.eigvals(a, homogeneous_eigvals=True)[..., 0, :], VALUES, "c16"),
        (nj.eigh(diagonal).eigenvalues, VALUES, "f4"),
        (nj.polyeig(a, -np.eye(5)).eigenvalues, VALUES, "c16"),
        (nj.eig(diagonal).report.route, np.full((12, 4), "triangular"), "U10"),
    ]:
        assert isinstance(lazy, da.Array)
        assert lazy.dtype == lazy.compute().dtype == dtype
        assert np.array_equal(lazy.compute(), expected)


def test_options_fail_at_once_and_entries_when_computed() -> None:
    a = da.full((4, 2, 2), np.nan, chunks=2)
    with pytest.raises(TypeError):
        nj.eig(a, tolerence=1)
    result = nj.eig(a)
    assert "lazy" in repr(result)
    with pytest.raises(np.linalg.LinAlgError):
        result.compute()


def end_worker_once(chunk: np.ndarray, mark: Path, block_id: tuple[int, ...]) -> np.ndarray:
    if block_id[0] == 6 and not mark.exists():
        mark.touch()
        os._exit(1)
    return chunk


def test_a_cluster_survives_the_loss_of_a_worker(tmp_path: Path) -> None:
    a, mark = planted(VALUES), tmp_path / "ended"
    stack = da.from_array(a, chunks=(1, 4, 5, 5)).map_blocks(end_worker_once, mark, meta=a[:0])
    settings = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    with LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster, Client(cluster):
        found = nj.eig(stack).compute()
    assert mark.exists()
    assert np.array_equal(found.eigenvalues, VALUES)
    serial = nj.eig(a, threads=1)
    for name in ("eigenvectors", "error_bounds", "vector_bounds", "condition_numbers", "converged"):
        assert np.array_equal(getattr(found, name), getattr(serial, name))
