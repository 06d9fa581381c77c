"""The stages of the paper's studies. Each can be stopped, and run again to carry on."""

import sys
import time
from collections.abc import Sequence

from experiments.paper import iterations, mixed_berths, readme, robustness, small_berths, timing, variants
from experiments.paper.catalogue import ITEMS, Item
from experiments.paper.protocol import Protocol, as_run
from pavp.study.running import run_missing
from pavp.study.runs import RunSpec

EQUAL_TIME_WORKERS = 2
_REPORT_EVERY_S = 15


def quality(protocol: Protocol) -> None:
    """Untimed runs, on every core."""
    studies = (iterations, small_berths, mixed_berths, robustness, variants)
    make(protocol, [as_run(spec) for study in studies for spec in study.runs(protocol)], workers=None)


def timed(protocol: Protocol) -> None:
    """Timed runs of each routing, one at a time."""
    make(protocol, timing.runs(protocol), workers=1)


def equal_time(protocol: Protocol) -> None:
    """Every algorithm for the time that INIIDA took, each run on one core."""
    make(protocol, variants.equal_time_runs(protocol), workers=EQUAL_TIME_WORKERS)


def draw(protocol: Protocol) -> None:
    """Figures, tables and README.md, from the stored runs."""
    for write in (*(item.write for item in ITEMS.values()), variants.write, readme.write):
        write(protocol)


STAGES = {"quality": quality, "timing": timed, "equal-time": equal_time, "draw": draw}


def make_item(protocol: Protocol, item: Item) -> None:
    """One table or figure, and only the runs that it needs."""
    specs = [as_run(spec) for spec in item.runs(protocol)]
    make(protocol, specs, workers=1 if any(spec.timed for spec in specs) else None)
    item.write(protocol)


def make(protocol: Protocol, specs: Sequence[RunSpec], workers: int | None) -> None:
    reported = -float(_REPORT_EVERY_S)

    def report(done: int, total: int) -> None:
        nonlocal reported
        if done == total or time.monotonic() - reported >= _REPORT_EVERY_S:
            reported = time.monotonic()
            print(f"  {time.strftime('%H:%M:%S')}  {done} of {total} runs", file=sys.stderr)

    # Seed by seed, so that a change in the machine's load falls on every algorithm alike.
    by_seed = sorted(specs, key=lambda spec: spec.seed)
    if failures := run_missing(by_seed, protocol.store, workers=workers, on_progress=report):
        sys.exit("\n".join([failures[0].traceback, *map(str, failures), f"{len(failures)} runs failed."]))
