"""The rule that the contributing page adds can be added as it says."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from tests.test_docs import ROOT, blocks

PAGE = "docs/contributing.md"


def apply_diffs(page, checkout):
    """Apply a page's diffs, which only add lines."""
    for change in re.split(r"^--- ", "".join(blocks(page, "diff")), flags=re.MULTILINE)[1:]:
        name, _, hunks = change.partition("\n")
        source = (checkout / name).read_text("utf-8")
        for hunk in hunks.split("@@\n"):
            lines = hunk.splitlines(keepends=True)
            before = "".join(line[1:] for line in lines if not line.startswith("+"))
            assert source.count(before) == 1, f"Update {page}: {name} no longer has, once:\n{before}"
            source = source.replace(before, "".join(line[1:] for line in lines))
        (checkout / name).write_text(source, "utf-8")


@pytest.mark.slow
def test_the_pages_diffs_pass_its_tests(tmp_path):
    for folder in ("pavp", "tests"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__pycache__"))
    apply_diffs(PAGE, tmp_path)
    (tmp_path / "tests/scheduling/test_pause.py").write_text(*blocks(PAGE, "python"), "utf-8")
    result = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "tests/scheduling/test_pause.py"],
        cwd=tmp_path,
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0 and "4 passed" in result.stdout, result.stdout
