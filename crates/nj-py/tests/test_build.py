"""The build never makes a module for the wrong ABI in silence."""

import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

CRATE = Path(__file__).parents[1]
PRETEND = "import sysconfig; sysconfig.get_config_vars()['Py_GIL_DISABLED'] = {}"


def test_the_workspace_does_not_hide_the_interpreter() -> None:
    settings = tomllib.loads((CRATE.parents[1] / ".cargo/config.toml").read_text())
    assert "PYO3_NO_PYTHON" not in settings["env"]


@pytest.mark.skipif(not shutil.which("rustc"), reason="needs Rust")
def test_hiding_a_free_threaded_interpreter_is_refused(tmp_path: Path) -> None:
    script = tmp_path / "build"
    subprocess.run(["rustc", "--edition=2024", CRATE / "build.rs", "-o", script], check=True)

    def is_refused(is_free_threaded: int, **variables: str) -> bool:
        (tmp_path / "sitecustomize.py").write_text(PRETEND.format(is_free_threaded))
        variables |= {"PYO3_PYTHON": sys.executable, "PYTHONPATH": str(tmp_path)}
        printed = subprocess.check_output(
            [script], env=variables | {"PYTHONDONTWRITEBYTECODE": "1"}
        )
        return b"cargo::error=PYO3_NO_PYTHON" in printed

    assert is_refused(1, PYO3_NO_PYTHON="1")
    assert not is_refused(0, PYO3_NO_PYTHON="1")
    assert not is_refused(1)
