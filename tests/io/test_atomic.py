"""A write that is cut short leaves nothing behind."""

import os
import signal
import subprocess
import sys

import pytest

from pavp.io.atomic import write_whole

TERMINATED_WHILE_WRITING = """
import signal, sys
from pavp.io.atomic import write_together, write_whole

with write_together(sys.argv[1]), write_whole(sys.argv[1] + "/plans.json") as temporary:
    temporary.write_text("half")
    signal.raise_signal(signal.SIGTERM)
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Windows ends a process without telling it")
def test_a_process_that_is_terminated_leaves_no_folder(tmp_path):
    result = subprocess.run([sys.executable, "-c", TERMINATED_WHILE_WRITING, str(tmp_path)], check=False)
    assert result.returncode == -signal.SIGTERM and list(tmp_path.iterdir()) == []


def test_the_next_write_removes_what_a_killed_process_left(tmp_path):
    for name in (".pavp-0123456789ab", ".pavp-ba9876543210", ".pavp-notes"):
        (tmp_path / name).mkdir()
    for name in (".pavp-0123456789ab", ".pavp-notes"):
        os.utime(tmp_path / name, (0, 0))
    handler = signal.getsignal(signal.SIGTERM)
    with write_whole(tmp_path / "a.txt") as temporary:
        temporary.write_text("whole")
    assert sorted(path.name for path in tmp_path.iterdir()) == [".pavp-ba9876543210", ".pavp-notes", "a.txt"]
    assert signal.getsignal(signal.SIGTERM) is handler
