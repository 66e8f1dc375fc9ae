"""Runs the Python examples of Markdown pages, and checks what they print.

usage: check_manual.py PAGE...

The `pycon` blocks of a page are one session. The README's `python` block is a script instead,
whose output follows it.
"""

import contextlib
import doctest
import io
import re
import sys
from pathlib import Path

SESSION = re.compile(r"^```pycon\n(.*?)^```", re.DOTALL | re.MULTILINE)
SCRIPT = re.compile(r"^```python\n(.*?)^```\s+^```text\n(.*?)^```", re.DOTALL | re.MULTILINE)


def session_failures(page: Path) -> int:
    """The number of examples whose output differs. Each is printed."""
    source = "\n".join(SESSION.findall(page.read_text(encoding="utf-8")))
    test = doctest.DocTestParser().get_doctest(source, {}, page.name, str(page), None)
    outcome = doctest.DocTestRunner(verbose=False).run(test)
    print(f"{page.name}: {outcome.attempted} examples, {outcome.failed} failed")
    return outcome.failed


def script_failures(page: Path) -> int:
    """The same for the README. Only our column counts, since LAPACK's depends on the machine."""
    [(source, shown)] = SCRIPT.findall(page.read_text(encoding="utf-8"))
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(source, {})
    ours = [[row.split()[1] for row in text.splitlines()] for text in (shown, printed.getvalue())]
    if ours[0] != ours[1]:
        print(f"{page} shows\n{shown}but its example prints\n{printed.getvalue()}")
    return int(ours[0] != ours[1])


def failures(page: Path) -> int:
    """The number of the page's examples that do not print what it shows."""
    return script_failures(page) if page.name == "README.md" else session_failures(page)


if __name__ == "__main__":
    sys.exit(sum(failures(Path(name)) for name in sys.argv[1:]) > 0)
