"""NumPy's and SciPy's own conventions, with our digits.

Each function calls the host's, and then puts our values and vectors in the place of the host's:
in its order, with its signs, normalisation and types.

>>> import numpy as np
>>> from naive_jacobi.compat import patch
>>> with patch():
...     np.linalg.eigvals([[-149, -50, -154], [537, 180, 546], [-27, -9, -25]]).real
array([1., 2., 3.])
"""

from . import numpy_linalg, scipy_linalg
from ._losses import Loss, LostDigitsWarning
from ._patch import Patch, patch

__all__ = ["Loss", "LostDigitsWarning", "Patch", "numpy_linalg", "patch", "scipy_linalg"]
