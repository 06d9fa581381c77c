"""The rows of the performance table: the cases of each, their budget, and who else runs them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from experiments.benchmarks import assignment, dbap, routes, tardiness, tidal
from experiments.benchmarks.measuring import BASELINE, CHECKOUT, CP_SAT, FIRST_COME, STOCK, TENFOLD, Work
from experiments.paper.protocol import ANNEAL, MIXED, SMALL
from pavp.harness.request import POPULATION
from pavp.io.cases.case_writer import write_lineup, write_terminal
from pavp.io.cases.packaged import SHAPE_NAMES, case_paths
from pavp.model import Case
from pavp.reading import load_case
from pavp.study import generate

TINY_CASES = CHECKOUT / "tests" / "cases"
EDGE_CASES = CHECKOUT / "tests" / "bounds" / "edges"
GENETIC = ("iniida", "nsga2-dijkstra")
LONG_LINEUP = 800
PLANTED_CASES = 500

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

# Published optima. Tardiness: Pessoa et al. Unrelated machines: Yu, Li, Baldacci, Sun, Tang, Wu and Zhu.
OPTIMA_USD = {
    "tardiness-40x4-56": 826,
    "tardiness-50x2-81": 542,
    "tardiness-50x4-86": 8369,
    "tardiness-100x2-31": 12729,
    "tardiness-100x2-66": 126512,
    "tardiness-100x4-81": 819,
    "unrelated-60x8": 21190,
    "unrelated-200x20": 64130,
}


@dataclass(frozen=True)
class Row:
    """Cases that are measured alike.

    Attributes:
        cases: Their names.
        budget_s: The time of a search. With None, each algorithm runs for its default.
        against: In words, what the gap refers to. A row with none gives no gap.
        figure: The column of `performance.csv` whose median and worst are shown.
        solvers: Who runs the cases.
        plans: How many plans of a front are kept.
        objective: "front" or "total".
        data: The folder of its public instances, if it has such.
        is_whole_command: Whether `pavp solve` is run as a user would, for its time and memory.
        is_one_line: Whether the table sums up all its cases in one line.
    """

    cases: tuple[str, ...]
    budget_s: float | None
    against: str = ""
    figure: str = "gap_percent"
    solvers: tuple[str, ...] = (ANNEAL,)
    plans: str = "all"
    objective: str = "front"
    data: str = ""
    is_whole_command: bool = False
    is_one_line: bool = False


def _benchmarks(prefix: str) -> tuple[str, ...]:
    return tuple(name for name in BOUNDS_H if name.startswith(prefix))


_STUDY = (*SMALL, *MIXED)
_SHAPES = tuple(name for name in SHAPE_NAMES if name != "refinery")
_TINY = tuple(sorted(front.parent.name for front in TINY_CASES.glob("*/front.csv")))
_EDGES = tuple(sorted(lineup.parent.name for lineup in EDGE_CASES.glob("*/vessels.csv")))
_PLANTED = tuple(f"planted-{number}" for number in range(PLANTED_CASES))
ROWS = {
    "study": Row(_STUDY, 5, "best-known front"),
    # It keeps no more plans than its rivals can return.
    "equal-time": Row(_STUDY, None, "best-known front", plans=str(POPULATION)),
    "large": Row(("mixed-420",), 60, "best-known front", plans="50", is_whole_command=True),
    "shapes": Row(_SHAPES, 10, "best known", objective="total"),
    "refinery": Row(("refinery",), 5, "best known", objective="total"),
    "hub-400": Row(
        ("hub-400",),
        60,
        "lower bound",
        solvers=(ANNEAL, FIRST_COME, TENFOLD),
        objective="total",
        is_whole_command=True,
    ),
    "demurrage": Row(tuple(OPTIMA_USD), 10, "published optimum", objective="total", data="demurrage"),
    "assignment": Row(("tuyttens-10", "tuyttens-20"), 10, "published exact front", data="assignment"),
    "assignment-50": Row(("tuyttens-50",), 10, "published exact front", data="assignment"),
    "routes": Row(("routes-6", "routes-10-many"), 10, "published exact front", data="assignment"),
    "cordeau": Row(_benchmarks("cordeau"), 10, "proved optimum", data="dbap"),
    "tidal": Row(_benchmarks("32_"), 10, "proved optimum", data="tidal"),
    "kramer": Row(_benchmarks("kramer"), 60, "lower bound", solvers=(ANNEAL, CP_SAT), data="dbap"),
    "tiny": Row(_TINY, 2, "known fronts", is_one_line=True),
    "edges": Row(_EDGES, None, is_one_line=True),
    "planted": Row(_PLANTED, None, is_one_line=True),
    "genetic": Row(("in-and-out", "export", "hub", "santos"), None, solvers=GENETIC),
    "generation": Row(("mixed-42",), None, figure="generation_ms", solvers=("iniida", STOCK)),
    "first-run": Row(
        ("mixed-42",), None, figure="command_s", solvers=(ANNEAL, BASELINE), plans="50", is_whole_command=True
    ),
    "long-lineup": Row(
        (f"mixed-{LONG_LINEUP}",),
        1,
        figure="command_s",
        solvers=(ANNEAL, BASELINE),
        plans="50",
        is_whole_command=True,
    ),
}


def works(row: str, cases: list[str], data: Path | None, home: Path) -> Iterator[Work]:
    """What to run for these cases of a row. Those that are not packaged are written under `home`."""
    spec = ROWS[row]
    for name in cases:
        folder = _folder(name, home)
        work = Work(
            row,
            name,
            folder / "terminal",
            folder / "vessels.csv",
            spec.budget_s,
            spec.plans,
            spec.solvers,
            spec.objective,
            is_whole_command=spec.is_whole_command,
            is_first_run=row == "first-run",
            ends_at_first_plan=row == "planted",
        )
        if name in _TINY:
            front = np.loadtxt(folder / "front.csv", delimiter=",", skiprows=1, ndmin=2)
            work = replace(work, reference=front.tolist())
        elif data and spec.data:
            work = _converted(work, data / spec.data)
        elif row == "planted":
            from experiments.benchmarks.planted import planted_case  # only this row needs the tests' code

            _write(planted_case(_PLANTED.index(name)), work)
        elif row == "long-lineup":
            _write(generate(load_case("mixed-10").terminal, LONG_LINEUP), work)
        elif row != "edges":
            terminal, vessels = case_paths(name)
            work = replace(work, terminal=terminal, vessels=vessels)
        if (row, name) == ("genetic", "santos"):
            work = replace(work, solvers=(*GENETIC, *(f"{each},start=first-come" for each in GENETIC)))
        yield work


def _folder(name: str, home: Path) -> Path:
    """Where a case that is not packaged has its files."""
    if name in _TINY:
        return TINY_CASES / name
    if name in _EDGES:
        return EDGE_CASES / name
    return home.resolve() / "converted" / name


def _converted(work: Work, folder: Path) -> Work:
    """Write a public instance as a case, and note its exact front if it has one."""
    suffix = "csv" if work.row in ("tidal", "routes") else "txt"
    instance = folder / f"{work.case}.{suffix}"
    reference = []
    if work.row == "routes":
        case = routes.read_case(instance)
        reference = routes.exact_front(instance, case)
    elif folder.name == "assignment":
        case = assignment.read_case(instance)
        reference = assignment.exact_front(instance, case)
    elif work.row == "demurrage":
        case = tardiness.read_case(instance)
    elif work.row == "tidal":
        case = tidal.read_case(instance)
    else:
        case = dbap.to_case(dbap.read_instance(instance))
    _write(case, work)
    return replace(work, instance=instance, reference=reference)


def _write(case: Case, work: Work) -> None:
    write_terminal(case.terminal, work.terminal)
    write_lineup(case.parcels, work.vessels)
