"""The stages of the paper's studies. Each can be stopped, and run again to carry on."""

import os
import sys
import time
from collections.abc import Sequence
from dataclasses import replace

from experiments.paper import readme, running_times, variants
from experiments.paper.catalogue import Item, items
from experiments.paper.protocol import BASELINE, HEAP_TWIN, Protocol, as_run
from pavp.study.running import run_missing
from pavp.study.runs import Outcome, RunSpec

TIMED_WORKERS = min(2, os.cpu_count() or 1)  # each timed run has a core to itself
_REPORT_EVERY_S = 15


def quality(protocol: Protocol) -> None:
    """Untimed runs, on every core."""
    specs = [spec for item in items(protocol).values() for spec in item.runs(protocol) if not spec.timed]
    make(protocol, specs, workers=None)


def timed(protocol: Protocol) -> None:
    """Timed runs of each routing, each on a core of its own."""
    make(protocol, running_times.runs(protocol), TIMED_WORKERS)


def equal_time(protocol: Protocol) -> None:
    """Every algorithm for the time that INIIDA took, each run on one core."""
    make(protocol, [variants.pace_run(protocol, variants.CONVERGENCE_CASE)], TIMED_WORKERS)
    make(protocol, variants.equal_time_runs(protocol), TIMED_WORKERS)


def draw(protocol: Protocol) -> None:
    """Figures, tables and README.md, from the stored runs."""
    text = readme.text(protocol)  # first, so that a run that is missing leaves no folder half redrawn
    for item in items(protocol).values():
        item.write(protocol)
    readme.write(text, protocol)


STAGES = {"quality": quality, "timing": timed, "equal-time": equal_time, "draw": draw}


def make_item(protocol: Protocol, item: Item) -> None:
    """One table or figure, and only the runs that it needs."""
    specs = item.runs(protocol)
    make(protocol, [spec for spec in specs if not spec.timed], workers=None)
    make(protocol, [spec for spec in specs if spec.timed and not spec.time_limit_s], TIMED_WORKERS)
    make(protocol, [spec for spec in item.runs(protocol) if spec.time_limit_s], TIMED_WORKERS)
    item.write(protocol)
    if item.text:
        print(item.text(protocol))


def make(protocol: Protocol, specs: Sequence[RunSpec], workers: int | None) -> None:
    """Make those of these runs that are not stored. Exits if one fails."""
    wanted = list(dict.fromkeys(map(as_run, specs)))
    missing = [spec for spec in wanted if protocol.fresh or protocol.stored(spec) is None]
    if protocol.archived and (kept := len(wanted) - len(missing)):
        print(f"  {kept} of {len(wanted)} runs are in {protocol.archive.folder}", file=sys.stderr)
    if not missing:
        return
    reported = -float(_REPORT_EVERY_S)

    def report(done: int, total: int) -> None:
        nonlocal reported
        if done == total or time.monotonic() - reported >= _REPORT_EVERY_S:
            reported = time.monotonic()
            print(f"  {time.strftime('%H:%M:%S')}  {done} of {total} runs", file=sys.stderr)

    # Seed by seed, so that a change in the machine's load falls on every algorithm alike.
    missing.sort(key=lambda spec: spec.seed)
    if failures := run_missing(missing, protocol.store, workers=workers, on_progress=report):
        sys.exit("\n".join([failures[0].traceback, *map(str, failures), f"{len(failures)} runs failed."]))
    if protocol.archived:
        made = {spec: protocol.store.load(spec) for spec in missing}
        protocol.archive.save({spec: _needed(spec, run.outcome) for spec, run in made.items() if run})


def _needed(spec: RunSpec, outcome: Outcome) -> Outcome:
    """Earlier fronts count in the baseline's runs, in timed ones, and where convergence is drawn."""
    if spec.timed or spec.algorithm == HEAP_TWIN[BASELINE] or spec.case.name == variants.CONVERGENCE_CASE:
        return outcome
    return replace(outcome, checkpoints=outcome.checkpoints[-1:])
