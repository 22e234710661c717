"""Runs the Python blocks of the manual. A `text` block after one is what it must print."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.parametrize("page", ["python.md", "tutorials/history.md"])
def test_a_page(page: str, repo: Path) -> None:
    blocks = re.findall(r"^```(python|text)\n(.*?)^```", (DOCS / page).read_text(), re.MULTILINE | re.DOTALL)
    code, printed = ("".join(block for own, block in blocks if own == kind) for kind in ("python", "text"))
    Path("page.py").write_text(code)
    run = subprocess.run([sys.executable, Path("page.py").absolute()], cwd=repo, capture_output=True, text=True)
    assert printed and (run.stderr, run.stdout) == ("", printed)
