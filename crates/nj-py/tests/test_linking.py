"""The native module beside another LAPACK."""

import platform
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from naive_jacobi import _native

ROUTINES = ["dgeev_", "cgeev_", "zgeev_", "cgees_", "cgehrd_", "cunghr_"]
PROGRAM = """
import ctypes, sys, scipy.linalg
ctypes.CDLL(sys.argv[1], ctypes.RTLD_GLOBAL)
import naive_jacobi as nj
for method in ("eig", "schur", "qr"):
    assert abs(nj.eigvals([[1, 4], [1, 1]], preconditioner=method)[1] - 3) < 1e-14
"""

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="symbols are shared on ELF systems")


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_another_lapack_does_not_get_our_calls(tmp_path: Path) -> None:
    source = "".join(f"void {name}(void) {{ __builtin_trap(); }}\n" for name in ROUTINES)
    library = tmp_path / "other.so"
    command = ["cc", "-shared", "-fPIC", "-xc", "-", "-o", str(library)]
    subprocess.run(command, input=source, text=True, check=True)
    assert subprocess.run([sys.executable, "-c", PROGRAM, library]).returncode == 0


@pytest.mark.skipif(
    platform.machine() not in ("x86_64", "aarch64") or not shutil.which("nm"),
    reason="the names are hidden on these processors, and `nm` lists the others",
)
def test_we_do_not_get_its_calls() -> None:
    listed = subprocess.check_output(["nm", "-D", "--defined-only", _native.__file__], text=True)
    assert "PyInit__native" in listed
    assert set(listed.split()).isdisjoint(ROUTINES)
