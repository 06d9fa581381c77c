"""A process for each checkout of pavp that makes run after run, which spares each its start-up."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from pavp.errors import InputError


class RefusedCaseError(InputError):
    """The pavp of a checkout does not take a case, which may use something that is newer than it."""


class Workers:
    """Starts each process when it is first needed. Use it in a `with` block."""

    def __init__(self) -> None:
        self._processes: dict[Path, subprocess.Popen[str]] = {}

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *error: object) -> None:
        for process in self._processes.values():
            process.terminate()
            process.communicate()

    def ask(self, checkout: Path, job: dict[str, Any]) -> dict[str, Any]:
        """Have the pavp of a checkout do a job of `solve_worker`, and give its answer."""
        if checkout not in self._processes:
            self._processes[checkout] = _start(checkout)
        process = self._processes[checkout]
        assert process.stdin and process.stdout
        print(json.dumps(job, default=str), file=process.stdin, flush=True)
        line = process.stdout.readline()
        if not line:
            raise InputError(f"The pavp in {checkout} failed on {job['vessels']}.")
        answer = dict(json.loads(line))
        if "refusal" in answer:
            raise RefusedCaseError(f"The pavp in {checkout} refuses {job['vessels']}: {answer['refusal']}")
        return answer


def _start(checkout: Path) -> "subprocess.Popen[str]":
    return subprocess.Popen(
        [sys.executable, "-P", Path(__file__).with_name("solve_worker.py")],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        cwd=checkout,
        env=os.environ | {"PYTHONPATH": str(checkout)},
    )
