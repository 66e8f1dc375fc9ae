"""Eigenvalues of dense matrices, right to the last bit and with proven error bounds.

The functions take the arguments of NumPy's and SciPy's, and the keywords of `Options`.

>>> import naive_jacobi as nj
>>> w, v = nj.eig([[2, 1], [1, 2]])
>>> nj.eig([[2, 1], [1, 2]]).converged
True
"""

from numpy.linalg import LinAlgError

from ._general import eig, eigvals
from ._hermitian import eigh, eigvalsh
from ._native import __version__
from ._options import Options
from ._polynomial import polyeig, roots
from ._precise import ComplexDecimal, Precise
from ._report import Report
from ._result import Cluster, EigResult
from ._schur import PreciseSchur, SchurResult, invariant_subspace, schur
from ._solve import ConvergenceWarning
from ._subspace import PreciseSubspace, Subspace
from ._svd import PreciseSVD, SVDResult, svd, svdvals

__all__ = [
    "Cluster",
    "ComplexDecimal",
    "ConvergenceWarning",
    "EigResult",
    "LinAlgError",
    "Options",
    "Precise",
    "PreciseSVD",
    "PreciseSchur",
    "PreciseSubspace",
    "Report",
    "SVDResult",
    "SchurResult",
    "Subspace",
    "__version__",
    "eig",
    "eigh",
    "eigvals",
    "eigvalsh",
    "invariant_subspace",
    "polyeig",
    "roots",
    "schur",
    "svd",
    "svdvals",
]
