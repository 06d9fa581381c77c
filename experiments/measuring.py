"""One measured run of `pavp solve` or of a rival, kept in a folder of its own with its plans."""

import json
import os
import shutil
import subprocess
import sys
import time
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile

from experiments import cpsat, machine
from experiments.dbap import read_instance
from experiments.protocol import ANNEAL
from pavp.errors import InputError
from pavp.io.results.plans_json import read_solution
from pavp.reading import load_case
from pavp.study.fingerprint import case_digest, digest, versions
from pavp.study.tables import write_text
from pavp.study.workers import LocalProcesses

FORMAT = 1
THREADS = 2
CP_SAT = "cp-sat"


@dataclass(frozen=True)
class Work:
    """A case and its budget. `instance` is the berth benchmark that the files were converted from."""

    row: str
    case: str
    terminal: Path
    vessels: Path
    budget_s: float
    plans: str = "all"
    instance: Path | None = None


@dataclass(frozen=True)
class Measurement:
    row: str
    case: str
    solver: str
    seed: int
    budget_s: float
    front: list[list[float]]
    search_s: float | None = None
    command_s: float | None = None
    peak_mb: float | None = None
    checker: str = ""  # "accepted", or the external checker's complaint
    machine: str = ""
    key: str = ""
    format: int = FORMAT

    def folder(self, home: Path) -> Path:
        return home / self.row / self.solver / f"{self.case}-seed{self.seed}"

    def save(self, home: Path) -> None:
        write_text(json.dumps(asdict(self)), self.folder(home) / "measurement.json")


def stored(home: Path, pattern: str = "*/*/*") -> list[Measurement]:
    """The measurements in the folders that match, which are laid out as row/solver/case-seed."""
    records = (
        json.loads(path.read_text("utf-8")) for path in sorted(home.glob(f"{pattern}/measurement.json"))
    )
    return [Measurement(**record) for record in records if record.get("format") == FORMAT]


def measure(work: Work, solver: str, seed: int, home: Path) -> Measurement:
    """Make the run, unless it is stored with the same input, settings and versions."""
    key = digest([case_digest(load_case(work.terminal, work.vessels)), work.budget_s, work.plans, versions()])
    blank = Measurement(
        work.row, work.case, solver, seed, work.budget_s, [], machine=machine.describe(), key=key
    )
    folder = blank.folder(home)
    for earlier in stored(home, folder.relative_to(home).as_posix()):
        if earlier.key == key:
            return earlier
    print(f"  {time.strftime('%H:%M:%S')}  {work.row}: {work.case}, {solver}, seed {seed}", file=sys.stderr)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    plans, result = folder / "plans.json", blank
    if solver == CP_SAT and work.instance:
        with LocalProcesses(1) as process:  # a child inherits our peak memory, so CP-SAT must not raise it
            process.submit(
                cpsat.write_plan, read_instance(work.instance), work.budget_s, THREADS, seed, plans
            ).result()
    else:
        command_s, peak_mb = solve_command(work, seed, plans)
        result = replace(result, command_s=command_s, peak_mb=peak_mb)
    if plans.exists():
        with LocalProcesses(1) as process:  # nor must a large front
            front, search_s = process.submit(_checked_front, plans).result()
        result = replace(result, front=front, search_s=search_s)
    result.save(home)
    return result


def _checked_front(plans: Path) -> tuple[list[list[float]], float]:
    solution = read_solution(plans)
    return [[plan.cost_usd, plan.time_h] for plan in solution.plans], solution.run.seconds


def solve_command(work: Work, seed: int, plans: Path | None) -> tuple[float, float]:
    """Run `pavp solve` as a user would, and keep its plans. Returns its wall seconds and peak megabytes."""
    with TemporaryDirectory() as out, TemporaryFile() as log:
        flags = {"algorithm": ANNEAL, "seed": seed, "time-limit": work.budget_s, "threads": THREADS}
        flags |= {"plans": work.plans, "out": out}
        command = [sys.executable, "-c", "from pavp.cli import main; main()", "solve"]
        command += [
            str(work.terminal),
            str(work.vessels),
            *(f"--{name}={value}" for name, value in flags.items()),
        ]
        began = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=log) as process:
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
        command_s = time.perf_counter() - began
        log.seek(0)
        messages = log.read().decode(errors="replace")
        if process.returncode and "No feasible plan" not in messages:
            raise InputError(
                f"pavp solve failed on {work.case} with status {process.returncode}:\n{messages}"
            )
        if plans and not process.returncode:
            shutil.move(Path(out) / "plans.json", plans)
    return command_s, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def second_opinion(work: Work, measurement: Measurement, checker: Path, home: Path) -> None:
    """Run an external checker, as `python CHECKER TERMINAL VESSELS PLANS_JSON`, and store its answer."""
    if measurement.checker == "accepted" or not measurement.front:
        return
    arguments = [checker, work.terminal, work.vessels, measurement.folder(home) / "plans.json"]
    answer = subprocess.run(
        [sys.executable, *map(str, arguments)], capture_output=True, text=True, check=False
    )
    complaint = (answer.stderr.strip() or f"exit status {answer.returncode}").splitlines()[-1]
    replace(measurement, checker=complaint if answer.returncode else "accepted").save(home)
