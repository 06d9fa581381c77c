"""The tables and figures by name: the runs that each needs, and how it is written."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from experiments.paper import (
    adapting,
    head_start,
    iterations,
    library,
    mixed_berths,
    robustness,
    small_berths,
    sweep,
    table6,
    terminal,
    variants,
)
from experiments.paper.protocol import ANNEAL, Protocol, as_run
from pavp.harness.request import POPULATION
from pavp.study.runs import RunSpec

# Rough milliseconds of a generation on one core: for each parcel, and for the algorithm's own work.
_PARCEL_MS = {"dijkstra": 4.0, "heap": 0.6, "compiled": 0.05}
_OWN_MS = {ANNEAL: 0.0, "age-moea": 14.0, "moead": 26.0, "random": 26.0}
_USUAL_OWN_MS = 4.5


@dataclass(frozen=True)
class Item:
    """One table or figure. It `needs` these algorithms, which `--without` could leave out.

    `text` is what to print when it is made on its own.
    """

    summary: str
    runs: Callable[[Protocol], Sequence[RunSpec]]
    write: Callable[[Protocol], None]
    needs: tuple[str, ...] = ()
    text: Callable[[Protocol], str] | None = None


ITEMS = {
    "fig06": Item("The mixed terminal", lambda protocol: [], terminal.write),
    "fig07": Item("Small berths: more and more iterations", iterations.runs, iterations.write),
    "fig08": Item("Small berths: both algorithms", small_berths.runs, small_berths.write_fronts),
    "fig09": Item("Small berths: a plan", small_berths.plan_runs, small_berths.write_plan),
    "fig10": Item("Mixed berths: both algorithms", mixed_berths.runs, mixed_berths.write_fronts),
    "fig11": Item("Mixed berths: a plan", mixed_berths.plan_runs, mixed_berths.write_plan),
    "table6": Item("Running times; needs a quiet machine", table6.runs, table6.write, text=table6.text),
    "adapting": Item("Higher rates against adapting them", adapting.runs, adapting.write),
    "robustness": Item("The claims on other line-ups", robustness.runs, robustness.write),
    "variants": Item("Every algorithm; needs a quiet machine", variants.all_runs, variants.write),
    "anneal": Item("The default solver's fronts", variants.anneal_runs, variants.write_anneal, (ANNEAL,)),
    "sweep": Item("INIIDA's settings", sweep.runs, sweep.write),
    "head-start": Item("INIIDA with a start and an archive", head_start.runs, head_start.write, (ANNEAL,)),
    "ranks": Item("Friedman's ranks over the library", library.runs, library.write),
}


def items(protocol: Protocol) -> dict[str, Item]:
    """Those that can be made with the protocol's algorithms."""
    return {name: item for name, item in ITEMS.items() if not set(item.needs) & set(protocol.without)}


def listing(protocol: Protocol) -> str:
    """A line for each item: its runs, how many are stored, and roughly how long runs take on one core."""
    lines = [f"{'name':12}{'what':40}{'runs':>5}{'stored':>8}{'all take':>10}{'the rest':>10}"]
    for name, item in items(protocol).items():
        specs = list(dict.fromkeys(map(as_run, item.runs(protocol))))
        missing = [spec for spec in specs if protocol.stored(spec) is None]
        counts = f"{len(specs):5}{len(specs) - len(missing):8}"
        lines.append(f"{name:12}{item.summary:40}{counts}{_duration(specs):>10}{_duration(missing):>10}")
    return "\n".join([*lines, "Times are rough, and for one core. Drawing takes a few seconds more."])


def _duration(specs: Sequence[RunSpec]) -> str:
    seconds = sum(map(_rough_seconds, specs))
    return "-" if not specs else "< 1 min" if seconds < 60 else f"{seconds / 60:.0f} min"


def _rough_seconds(spec: RunSpec) -> float:
    parcel_ms = _PARCEL_MS[spec.routing or spec.method.routing]
    each_ms = _OWN_MS.get(spec.method.name, _USUAL_OWN_MS) + parcel_ms * len(spec.case.parcels)
    return spec.time_limit_s or (spec.generations or (spec.evaluations or 0) / POPULATION) * each_ms / 1000
