"""The synthetic cases that come with pavp: the study cases, and terminals of other shapes."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

from pavp.errors import InputError
from pavp.io.atomic import require_writable, write_whole
from pavp.model import Case
from pavp.model.bound import Bound, Line
from pavp.model.pricing import demurrage_usd

if TYPE_CHECKING:
    import numpy as np

# The study cases, each with a best-known front.
CASE_NAMES = ("small-10", "small-27", "small-42", "mixed-10", "mixed-27", "mixed-42", "mixed-420")
# The shapes, each with a best-known plan.
SHAPE_NAMES = ("exchange", "mesh", "parcels", "full-tanks", "export", "hub", "santos", "refinery")
PACKAGED_NAMES = (*CASE_NAMES, *SHAPE_NAMES, "hub-400")
RECORD_USD_PER_DAY = 30_000.0  # in a record, the demurrage of calls that have no rate of their own
_HOME = Path(__file__).parents[2] / "cases"
BOUNDS_FILE = _HOME / "bounds.json"


def case_paths(name: str) -> tuple[Path, Path]:
    """The terminal folder and the line-up of a packaged case."""
    if name not in PACKAGED_NAMES:
        raise InputError(
            f"'{name}' is not a packaged case ({', '.join(PACKAGED_NAMES)}). "
            "For your own files, give both a terminal and a line-up."
        )
    if name not in CASE_NAMES:
        return _HOME / "shapes" / name / "terminal", _HOME / "shapes" / name / "vessels.csv"
    terminal, size = name.split("-")
    return _HOME / terminal / "terminal", _HOME / terminal / f"vessels-{size}.csv"


def best_known_front(name: str) -> "np.ndarray":
    """The best front known for a study case: a row of cost in USD and time in hours for each plan."""
    import numpy as np

    _, lineup = case_paths(name)
    if name not in CASE_NAMES:
        raise InputError(f"'{name}' has no best-known front; these have one: {', '.join(CASE_NAMES)}.")
    front = lineup.with_name(lineup.name.replace("vessels", "front"))
    return np.loadtxt(front, delimiter=",", skiprows=1, ndmin=2)


def best_known_plans(name: str) -> Path | None:
    """The `plans.json` with the plan of the least known total of a packaged case, if it has one."""
    _, lineup = case_paths(name)
    path = lineup.with_name(lineup.stem.replace("vessels", "best") + ".json")
    return path if path.exists() else None


def best_known_total_usd(name: str, case: Case) -> float | None:
    """The least total known for the packaged case of this name, if any plan is known."""
    from pavp.io.results.plans_json import read_plans

    totals_usd = []
    if name in CASE_NAMES:
        totals_usd += (best_known_front(name) @ (1.0, RECORD_USD_PER_DAY / 24)).tolist()
    if path := best_known_plans(name):
        totals_usd += [
            p.cost_usd + demurrage_usd(case, p, RECORD_USD_PER_DAY) for p in read_plans(path).plans
        ]
    return min(totals_usd, default=None)


def known_bound(name: str) -> Bound:
    """The best bound known for a packaged case."""
    stored = json.loads(BOUNDS_FILE.read_text(encoding="utf-8")).get(name, {})
    lines = tuple(Line(**line) for line in stored.get("lines", ()))
    return Bound(stored.get("total_usd"), lines, RECORD_USD_PER_DAY)


def copy_case(name: str, folder: Path) -> list[str]:
    """Write a packaged case and its best-known plans into a folder. Returns the names that it made there."""
    terminal, lineup = case_paths(name)
    sources = {f"terminal/{path.name}": path for path in sorted(terminal.iterdir())} | {"vessels.csv": lineup}
    if name in CASE_NAMES:
        sources["front.csv"] = lineup.with_name(lineup.name.replace("vessels", "front"))
    if best := best_known_plans(name):
        sources["best.json"] = best
    made = list(dict.fromkeys(target.partition("/")[0] for target in sources))
    require_writable(folder)
    if taken := [each for each in made if (folder / each).exists()]:
        raise InputError(f"{folder} already has {', '.join(taken)}; choose another folder with --out.")
    for target, source in sources.items():
        with write_whole(folder / target) as temporary:
            temporary.write_bytes(source.read_bytes())
    return made
