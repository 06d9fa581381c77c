"""One measured run of a solver of pavp or of a rival, kept in a folder of its own with its plans."""

import json
import os
import shutil
import subprocess
import sys
import time
from dataclasses import asdict, dataclass, field, replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import Any

from experiments import machine
from experiments.benchmarks import cpsat
from experiments.benchmarks.benchmark_generation import stock_ms
from experiments.benchmarks.dbap import read_instance
from experiments.benchmarks.solve_worker import figures_of
from experiments.benchmarks.workers import Workers
from experiments.paper.protocol import ANNEAL
from pavp.errors import InputError
from pavp.harness.request import POPULATION
from pavp.io.cases.packaged import case_paths
from pavp.io.results.plans_json import read_solution, write_solution
from pavp.reading import load_case
from pavp.solution import RunRecord, Solution
from pavp.solving import first_come_first_served
from pavp.study.fingerprint import digest, versions
from pavp.study.tables import write_text
from pavp.study.workers import LocalProcesses

FORMAT = 1
THREADS = 2
CHECKOUT = Path(__file__).resolve().parents[2]

# The rivals. Any other solver is what `--algorithm` is given.
CP_SAT = "cp-sat"
FIRST_COME = "first-come"
TENFOLD = "anneal-tenfold"  # the default solver with ten times the budget
BASELINE = "baseline"  # the default solver of another checkout
STOCK = "stock-nsga2"  # pymoo's own, on a problem that is free to evaluate

_SOLVER_SOURCES = (
    *("jit", "solving", "searching", "model", "routing", "scheduling"),
    *("harness", "algorithms", "search", "anneal"),
)
_WARM_UP_S = 0.2


@dataclass(frozen=True)
class Work:
    """A case and its budget. `instance` is the benchmark that the files were converted from."""

    row: str
    case: str
    terminal: Path
    vessels: Path
    budget_s: float | None
    plans: str = "all"
    solvers: tuple[str, ...] = (ANNEAL,)
    objective: str = "front"
    instance: Path | None = None
    reference: list[list[float]] = field(default_factory=list)  # the front to reach, unless it is packaged
    is_whole_command: bool = False  # `pavp solve` is run, in a new process
    is_first_run: bool = False  # nothing is compiled yet
    ends_at_first_plan: bool = False
    checkout: Path = CHECKOUT


@dataclass(frozen=True)
class Measurement:
    """What one run found and took. An empty `front` means that it found no plan."""

    row: str
    case: str
    solver: str
    seed: int
    budget_s: float | None
    front: list[list[float]]
    search_s: float | None = None
    command_s: float | None = None
    peak_mb: float | None = None
    checker: str = ""  # "accepted", or the external checker's complaint
    machine: str = ""
    key: str = ""
    format: int = FORMAT
    total_usd: float | None = None
    generation_ms: float | None = None
    reference: list[list[float]] = field(default_factory=list)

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


def current(home: Path) -> list[Measurement]:
    """The stored measurements, without those that other code or another budget made than their seed 1."""
    every = stored(home)
    keys = {(each.row, each.case, each.solver): each.key for each in every if each.seed == 1}
    return [each for each in every if keys.get((each.row, each.case, each.solver), each.key) == each.key]


def measure(work: Work, solver: str, seed: int, home: Path, workers: Workers) -> Measurement:
    """Make the run, unless it is stored with the same input, settings, versions and solver's code."""
    if solver == TENFOLD and work.budget_s:
        work = replace(work, budget_s=10 * work.budget_s)
    code = "" if solver in (CP_SAT, STOCK) else _code_digest(work.checkout)
    key = digest([_files_digest(work), work.budget_s, work.plans, versions(), code])
    result = Measurement(work.row, work.case, solver, seed, work.budget_s, [], reference=work.reference)
    result = replace(result, machine=machine.describe(), key=key)
    folder = result.folder(home)
    for earlier in stored(home, folder.relative_to(home).as_posix()):
        if earlier.key == key:
            return earlier
    print(f"  {time.strftime('%H:%M:%S')}  {work.row}: {work.case}, {solver}, seed {seed}", file=sys.stderr)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    result = replace(result, **_run(work, solver, seed, folder / "plans.json", workers))
    result.save(home)
    return result


def warm_up(checkout: Path, algorithm: str, workers: Workers) -> None:
    """Have a checkout compile what an algorithm needs, so that no measured run has to."""
    work = Work("", "small-10", *case_paths("small-10"), _WARM_UP_S, "1", checkout=checkout)
    if is_first_release(checkout):
        solve_command(work, algorithm, 1, None)
    else:
        workers.ask(checkout, _job(work, algorithm, 1, None))


def is_first_release(checkout: Path) -> bool:
    """Whether it is as old as 0.1.0, which has only the paper's model, and on which no worker can run."""
    return not (checkout / "pavp" / "io" / "results").is_dir()


def _run(work: Work, solver: str, seed: int, plans: Path, workers: Workers) -> dict[str, Any]:
    """Make a run, write its plans, and give its figures."""
    algorithm = ANNEAL if solver in (TENFOLD, BASELINE) else solver
    figures: dict[str, Any] = {}
    if solver == STOCK:
        figures["generation_ms"] = _apart(stock_ms, seed)
    elif solver == FIRST_COME:
        _apart(_write_first_come, work, plans)
    elif solver == CP_SAT and work.instance:
        _apart(cpsat.write_plan, read_instance(work.instance), work.budget_s, THREADS, seed, plans)
    elif work.is_whole_command or is_first_release(work.checkout):
        figures["command_s"], figures["peak_mb"] = solve_command(work, algorithm, seed, plans)
    else:
        return workers.ask(work.checkout, _job(work, algorithm, seed, plans))
    if plans.exists():
        figures |= _apart(_checked_figures, plans)
    return figures


def _job(work: Work, algorithm: str, seed: int, plans: Path | None) -> dict[str, Any]:
    """What `solve_worker` is asked to do."""
    return {
        "terminal": work.terminal,
        "vessels": work.vessels,
        "plans_json": plans.resolve() if plans else None,
        "ends_at_first_plan": work.ends_at_first_plan,
        "population": POPULATION,
        "arguments": {
            "algorithm": algorithm,
            "objective": work.objective,
            "seed": seed,
            "time_limit_s": work.budget_s,
            "threads": THREADS,
            "plans": None if work.plans == "all" else int(work.plans),
        },
    }


def _apart(function: Any, *arguments: object) -> Any:
    """Call in another process: a child inherits our peak memory, so nothing here may raise it."""
    with LocalProcesses(1) as process:
        return process.submit(function, *arguments).result()


def _files_digest(work: Work) -> str:
    paths = [*sorted(work.terminal.iterdir()), work.vessels]
    return digest([(path.name, path.read_text("utf-8")) for path in paths])


@cache
def _code_digest(checkout: Path) -> str:
    package = checkout / "pavp"
    files = [
        path
        for path in sorted(package.rglob("*.py"))
        if path.relative_to(package).parts[0].removesuffix(".py") in _SOLVER_SOURCES
    ]
    return digest([path.read_text("utf-8") for path in files])


def _write_first_come(work: Work, plans: Path) -> None:
    case = load_case(work.terminal, work.vessels)
    if plan := first_come_first_served(case):
        write_solution(Solution(case, (plan,), RunRecord(FIRST_COME, 1, None, None, 0, 0.0)), plans)


def _checked_figures(plans: Path) -> dict[str, Any]:
    return figures_of(read_solution(plans), POPULATION)


def solve_command(work: Work, algorithm: str, seed: int, plans: Path | None) -> tuple[float, float]:
    """Run `pavp solve` as a user would, and keep its plans. Returns its wall seconds and peak megabytes."""
    with TemporaryDirectory() as out, TemporaryDirectory() as empty_cache, TemporaryFile() as log:
        flags: dict[str, object] = {"algorithm": algorithm, "seed": seed, "threads": THREADS, "out": out}
        flags |= {"plans": work.plans} if work.objective == "front" else {"objective": work.objective}
        flags |= {"time-limit": work.budget_s} if work.budget_s else {}
        command = [sys.executable, "-m", "pavp", "solve", str(work.terminal), str(work.vessels)]
        command += [f"--{name}={value}" for name, value in flags.items()]
        environment = os.environ | {"PYTHONPATH": str(work.checkout)}
        environment |= {"NUMBA_CACHE_DIR": empty_cache} if work.is_first_run else {}
        began = time.perf_counter()
        with subprocess.Popen(
            command, stdout=subprocess.DEVNULL, stderr=log, cwd=work.checkout, env=environment
        ) as process:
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
