"""The rows of the performance table: the cases of each, their budget, and who else runs them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from experiments.benchmarks import assignment, dbap, tidal
from experiments.benchmarks.measuring import BASELINE, CHECKOUT, CP_SAT, FIRST_COME, STOCK, TENFOLD, Work
from experiments.paper.protocol import ANNEAL, MIXED, SMALL
from pavp.harness.request import POPULATION
from pavp.io.cases.case_writer import write_lineup, write_terminal
from pavp.io.cases.packaged import case_paths
from pavp.model import Case
from pavp.reading import load_case
from pavp.study import generate

TINY_CASES = CHECKOUT / "tests" / "cases"
GENETIC = ("iniida", "nsga2-dijkstra")
LONG_LINEUP = 800

# Hours in port. Kramer: Lagrangian bounds. The others: optima proved by time-indexed integer programs.
BOUNDS_H = {
    "cordeau-60x13-1": 1409,
    "cordeau-60x13-2": 1368,
    "cordeau-60x13-3": 1376,
    "cordeau-60x13-4": 1359,
    "cordeau-60x13-5": 1344,
    "kramer-f200x15-01": 12603,
    "kramer-f200x15-02": 10318,
    "kramer-f200x15-05": 18158,
    "kramer-f250x20-01": 15633,
    "kramer-f250x20-06": 20060,
    "32_2_Unit_Noon_16_1": 1765,
    "32_2_Unit_Uniform_16_1": 1436,
    "32_2_Unit_Uniform_5_1": 697,
}

# The shapes' best totals when the targets were set. The packaged records may fall; the targets stay.
REFERENCES_USD = {
    "exchange": 2_505_173,
    "mesh": 1_632_708,
    "parcels": 2_023_928,
    "full-tanks": 1_879_401,
    "export": 1_388_790,
    "hub": 902_846,
    "santos": 1_673_921,
}


@dataclass(frozen=True)
class Row:
    """With no `budget_s`, each algorithm runs for its default. `data` is the folder of public instances."""

    target: str
    cases: tuple[str, ...]
    budget_s: float | None
    solvers: tuple[str, ...] = (ANNEAL,)
    plans: str = "all"
    objective: str = "front"
    data: str = ""


def _benchmarks(prefix: str) -> tuple[str, ...]:
    return tuple(name for name in BOUNDS_H if name.startswith(prefix))


_TINY = tuple(sorted(front.parent.name for front in TINY_CASES.glob("*/front.csv")))
_ASSIGNMENT = "tuyttens-10", "tuyttens-20"
ROWS = {
    "tiny": Row("every point of the known front", _TINY, 2),
    "shapes": Row("within 0.5 % of the reference total", tuple(REFERENCES_USD), 10, objective="total"),
    "assignment": Row("every point of the exact front", _ASSIGNMENT, 10, data="assignment"),
    "assignment-50": Row("epsilon at most 1.02", ("tuyttens-50",), 10, data="assignment"),
    "study": Row("epsilon at most 1.01", (*SMALL, *MIXED), 5),
    "equal-time": Row(
        "better hypervolume and epsilon than every other algorithm",
        (*SMALL, *MIXED),
        None,
        plans=str(POPULATION),  # no more than its rivals can return
    ),
    "large": Row("epsilon at most 1.03, under 1 GB, the command within 80 s", ("mixed-420",), 60, plans="50"),
    "hub-400": Row(
        "below first come, within 5 % of ten times the budget, under 1 GB",
        ("hub-400",),
        60,
        (ANNEAL, FIRST_COME, TENFOLD),
        objective="total",
    ),
    "cordeau": Row("the proved optimum", _benchmarks("cordeau"), 10, data="dbap"),
    "kramer": Row(
        "within 1 % of the lower bound, and ahead of CP-SAT",
        _benchmarks("kramer"),
        60,
        (ANNEAL, CP_SAT),
        data="dbap",
    ),
    "tidal": Row("the proved optimum", _benchmarks("32_"), 10, data="tidal"),
    "genetic": Row("valid plans", ("in-and-out", "export", "hub", "santos"), None, GENETIC),
    "generation": Row("at most 1.2 of pymoo's idle generation", ("mixed-42",), None, ("iniida", STOCK)),
    "first-run": Row("at most 0.7 of the baseline's time", ("mixed-42",), None, (ANNEAL, BASELINE), "50"),
    "long-lineup": Row(
        "at most half of the baseline's time", (f"mixed-{LONG_LINEUP}",), 1, (ANNEAL, BASELINE), "50"
    ),
}


def works(row: str, cases: list[str], data: Path | None, home: Path) -> Iterator[Work]:
    """What to run for these cases of a row. Those that are not packaged are written under `home`."""
    spec = ROWS[row]
    for name in cases:
        folder = TINY_CASES / name if name in _TINY else home.resolve() / "converted" / name
        files = folder / "terminal", folder / "vessels.csv"
        work = Work(row, name, *files, spec.budget_s, spec.plans, spec.solvers, spec.objective)
        if name in _TINY:
            front = np.loadtxt(folder / "front.csv", delimiter=",", skiprows=1, ndmin=2)
            work = replace(work, reference=front.tolist())
        elif data and spec.data:
            work = _converted(work, data / spec.data)
        elif row == "long-lineup":
            _write(generate(load_case("mixed-10").terminal, LONG_LINEUP), work)
        else:
            terminal, vessels = case_paths(name)
            work = replace(work, terminal=terminal, vessels=vessels)
        if (row, name) == ("genetic", "santos"):
            work = replace(work, solvers=(*GENETIC, *(f"{each},start=first-come" for each in GENETIC)))
        yield replace(work, is_first_run=row == "first-run")


def _converted(work: Work, folder: Path) -> Work:
    instance = folder / f"{work.case}.{'csv' if folder.name == 'tidal' else 'txt'}"
    if folder.name == "assignment":
        _write(case := assignment.read_case(instance), work)
        return replace(work, reference=assignment.exact_front(instance, case))
    is_tidal = folder.name == "tidal"
    _write(tidal.read_case(instance) if is_tidal else dbap.to_case(dbap.read_instance(instance)), work)
    return replace(work, instance=instance)


def _write(case: Case, work: Work) -> None:
    write_terminal(case.terminal, work.terminal)
    write_lineup(case.parcels, work.vessels)
