"""The paper's tables and figures by name: the runs that each needs, and how it is written."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.paper import iterations, mixed_berths, robustness, small_berths, terminal, timing
from experiments.paper.protocol import Protocol, as_run
from pavp.study.runs import RunSpec

_MEASURED = Path(__file__).parents[2] / "results" / "table6.csv"


@dataclass(frozen=True)
class Item:
    """One table or figure."""

    summary: str
    runs: Callable[[Protocol], Sequence[RunSpec]]
    write: Callable[[Protocol], None]


ITEMS = {
    "fig06": Item("The mixed terminal", lambda protocol: [], terminal.write),
    "fig07": Item("Small berths: more and more iterations", iterations.runs, iterations.write),
    "fig08": Item("Small berths: both algorithms", small_berths.runs, small_berths.write_fronts),
    "fig09": Item("Small berths: a plan", small_berths.plan_runs, small_berths.write_plan),
    "fig10": Item("Mixed berths: both algorithms", mixed_berths.runs, mixed_berths.write_fronts),
    "fig11": Item("Mixed berths: a plan", mixed_berths.plan_runs, mixed_berths.write_plan),
    "table6": Item("Running times; needs a quiet machine", timing.table6_runs, timing.write),
    "robustness": Item("The claims on other line-ups", robustness.runs, robustness.write),
}


def listing(protocol: Protocol) -> str:
    """A line for each item: its runs, how many are stored, and how long the others would take."""
    lines = [f"{'name':12}{'what':42}{'runs':>5}{'stored':>8}  to make the rest, on one core"]
    for name, item in ITEMS.items():
        specs = list(dict.fromkeys(map(as_run, item.runs(protocol))))
        missing = [spec for spec in specs if protocol.stored(spec) is None]
        seconds = sum(map(_rough_seconds, missing))
        duration = "under a minute" if seconds < 60 else f"about {seconds / 60:.0f} min"
        lines.append(f"{name:12}{item.summary:42}{len(specs):5}{len(specs) - len(missing):8}  {duration}")
    return "\n".join(lines)


def _rough_seconds(spec: RunSpec) -> float:
    """From the times in the committed Table 6, for this many vessels and this routing."""
    rows = _longest_measured()
    each_s = rows[f"{spec.routing or spec.method.routing}_s"] / rows["iterations"]
    return (spec.generations or 0) * float(np.interp(len(spec.case.calls), rows["vessels"], each_s))


@cache
def _longest_measured() -> pd.DataFrame:
    return pd.read_csv(_MEASURED).drop_duplicates("vessels", keep="last")
