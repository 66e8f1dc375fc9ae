"""The manual's examples."""

import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
failures = runpy.run_path(str(ROOT / "crates/nj-py/tools/check_manual.py"))["failures"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_print_what_is_shown(page: Path) -> None:
    assert failures(page) == 0


def test_a_wrong_output_is_noticed(tmp_path: Path) -> None:
    tutorial = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
    page = tmp_path / "tutorial.md"
    page.write_text(tutorial.replace("[3. 3. 7.]", "[3. 3. 8.]"), encoding="utf-8")
    assert failures(page) == 1
