"""The annealer's page lists every move, and the move that it adds can be added as it says."""

import os
import shutil
import subprocess
import sys

import pytest

from pavp.anneal.moves.catalogue import MOVES
from tests.test_contributing import apply_diffs
from tests.test_docs import ROOT, blocks

PAGE = "docs/annealer.md"


def test_the_page_lists_every_move():
    text = (ROOT / PAGE).read_text("utf-8")
    assert [move.function.__name__ for move in MOVES if f"| `{move.function.__name__}` |" not in text] == []


@pytest.mark.slow
def test_the_pages_move_passes_its_test_and_those_of_every_move(tmp_path):
    for folder in ("pavp", "tests"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__pycache__"))
    move, test = blocks(PAGE, "python")
    (tmp_path / "pavp/anneal/moves/merging.py").write_text(move, "utf-8")
    (tmp_path / "tests/anneal/moves/test_merging.py").write_text(test, "utf-8")
    apply_diffs(PAGE, tmp_path)
    result = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "tests/anneal/moves", "-k", "merge_shares"],
        cwd=tmp_path,
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0 and "3 passed" in result.stdout, result.stdout
