"""What a result carries, and how it shows itself."""

import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure
from matrices import SENSITIVE, planted

import naive_jacobi as nj


def test_clusters_and_conditions() -> None:
    a = [[2, 1, 0], [0, 2, 0], [0, 0, 1]]
    assert nj.eig(a).clusters == [nj.Cluster((1, 2), 1)]
    assert nj.eig(a).cluster_labels.tolist() == [-1, 0, 0]
    assert nj.eig([np.eye(3), SENSITIVE]).clusters == [[nj.Cluster((0, 1, 2), 3)], []]
    assert nj.eig([[1, 1], [0, 2]]).condition_numbers == pytest.approx([2**0.5] * 2)


def test_bounds_without_vectors() -> None:
    result = nj.eig(SENSITIVE, vectors=False)
    assert result.eigenvectors is None
    assert result.converged is True
    assert result.error_bounds.max() < 1e-15


def test_pickle() -> None:
    result = nj.eig(SENSITIVE, left=True)
    copy = pickle.loads(pickle.dumps(result))
    assert np.array_equal(copy[1], result.left_eigenvectors)
    assert repr(copy) == repr(result)


def test_tables() -> None:
    result = nj.eig([[0, -4], [1, 0]])
    assert [line.split()[:2] for line in repr(result).splitlines()[2:]] == [
        ["0", "-2j"],
        ["1", "2j"],
    ]
    assert result._repr_html_().count("<tr>") == 3
    assert len(repr(nj.eig(np.eye(99))).splitlines()) == 23


def test_plot() -> None:
    axes = nj.eig([[0, -2], [1, 0]]).plot(Figure().subplots())
    axes.figure.draw_without_rendering()
    assert axes.collections[0].get_offsets().tolist() == [[0, -(2**0.5)], [0, 2**0.5]]


def test_unconverged_results_warn_and_keep_their_bounds() -> None:
    roots = np.arange(1, 18)
    with pytest.warns(nj.ConvergenceWarning) as caught:
        result = nj.roots(np.poly(roots), full_output=True, work_budget=1)
    assert caught[0].filename == __file__
    assert not result.converged
    assert "NOT converged" in repr(result)
    assert (np.abs(result.eigenvalues - roots) <= result.error_bounds).all()


def test_a_plain_matrix_warns_too() -> None:
    companion = np.eye(17, k=-1)
    companion[0] = -np.poly(np.arange(1, 18))[1:]
    with pytest.warns(nj.ConvergenceWarning):
        nj.eigvals(companion, work_budget=1)


def test_progress_bar(capsys: pytest.CaptureFixture[str]) -> None:
    nj.eig(planted(np.arange(1, 13).reshape(4, 3)), progress=True)
    assert "#] 4/4 done" in capsys.readouterr().err
