"""Matrices whose eigenvalues are known exactly."""

import numpy as np

SENSITIVE = [[-149, -50, -154], [537, 180, 546], [-27, -9, -25]]
"""Its eigenvalues are 1, 2 and 3."""


def planted(values: np.ndarray) -> np.ndarray:
    """S diag(values) S⁻¹ in integers, for each row of a stack of values."""
    n = values.shape[-1]
    lower, inverse = np.tri(n), np.eye(n) - np.eye(n, k=-1)
    return (lower.T @ lower * values[..., None, :]) @ inverse @ inverse.T


def random(*shape: int) -> np.ndarray:
    return np.random.default_rng(1).standard_normal(shape)
