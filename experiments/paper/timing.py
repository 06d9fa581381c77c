"""Table 6, and the times on small berths: real runs of each routing."""

import sys
from math import nan
from statistics import median

import numpy as np
import pandas as pd

from experiments.paper.protocol import BASELINE, CONTROL, INIIDA, MIXED, Protocol, packaged
from pavp.study.runs import Run, RunSpec
from pavp.study.tables import write_csv

# Table 6 of Kong et al. (2024): vessels, iterations, NSGA-II-Dijkstra, INIIDA, "speed increase" in %.
PAPER = (
    (10, 100, "01:02:19", "00:18:43", 69.97),
    (10, 500, "02:01:31", "00:45:23", 62.65),
    (10, 1000, "11:47:15", "03:09:57", 73.14),
    (27, 100, "01:01:36", "00:22:35", 63.33),
    (27, 500, "05:00:58", "01:32:18", 69.33),
    (27, 1000, "10:05:41", "03:27:57", 65.67),
    (42, 100, "01:48:12", "00:38:25", 64.49),
    (42, 500, "08:09:58", "02:51:26", 65.01),
    (42, 1000, "17:02:58", "05:41:07", 66.65),
)
SMALL_TIMED = ("small-10", "small-42")

Variant = tuple[str, str]  # an algorithm and its routing
DIJKSTRA, HEAP = (BASELINE, "dijkstra"), (INIIDA, "heap")

# From the baseline to INIIDA, one change at a time.
STEPS_CASE, STEPS_ITERATIONS = "mixed-42", 500
STEPS = {
    "NSGA-II-Dijkstra": DIJKSTRA,
    "with the heap": ("nsga2-heap", "heap"),
    "and higher rates": (CONTROL, "heap"),
    "and adapting (INIIDA)": HEAP,
}


def timed_runs(protocol: Protocol, case: str, variant: Variant) -> list[RunSpec]:
    """A run for each seed. INIIDA's go to 1000 iterations on every case, which sets the equal-time budget."""
    lengths = {DIJKSTRA: protocol.budget(case), HEAP: protocol.iterations(1000)}
    generations = lengths.get(variant, protocol.iterations(STEPS_ITERATIONS))
    algorithm, routing = variant
    seeds = range(1, protocol.timing_seeds + 1)
    return [
        RunSpec(packaged(case), algorithm, seed, generations, routing=routing, timed=True) for seed in seeds
    ]


def runs(protocol: Protocol) -> list[RunSpec]:
    """Every timed run."""
    pairs = [(case, variant) for case in SMALL_TIMED + MIXED for variant in (DIJKSTRA, HEAP)]
    pairs += [(STEPS_CASE, variant) for variant in STEPS.values()]
    return [spec for pair in dict.fromkeys(pairs) for spec in timed_runs(protocol, *pair)]


def table6_runs(protocol: Protocol) -> list[RunSpec]:
    """The timed runs on mixed berths."""
    return [spec for case in MIXED for each in (DIJKSTRA, HEAP) for spec in timed_runs(protocol, case, each)]


def all_seconds(protocol: Protocol, case: str, variant: Variant, iterations: int) -> list[float]:
    """What each seed took for this many of the paper's iterations."""
    finished = protocol.study(timed_runs(protocol, case, variant)).finished
    return [run.after(protocol.iterations(iterations)).seconds for run in finished]


def seconds(protocol: Protocol, case: str, variant: Variant, iterations: int) -> float:
    """The median over the seeds."""
    return median(all_seconds(protocol, case, variant, iterations))


def measured(protocol: Protocol, case: str, iterations: int) -> dict[str, float]:
    """Median seconds in each routing, the saving on Dijkstra, and the wider range over seeds."""
    samples = [all_seconds(protocol, case, variant, iterations) for variant in (DIJKSTRA, HEAP)]
    dijkstra_s, heap_s = map(median, samples)
    return {
        "dijkstra_s": round(dijkstra_s, 3),
        "heap_s": round(heap_s, 3),
        "heap_saving_pct": round(100 * (1 - heap_s / dijkstra_s), 2),
        "range_pct": round(100 * max((max(each) - min(each)) / median(each) for each in samples), 1)
        if protocol.timing_seeds > 1
        else nan,
    }


def table6(protocol: Protocol) -> pd.DataFrame:
    """The paper's times beside ours."""
    return pd.DataFrame(
        {
            "vessels": vessels,
            "iterations": protocol.iterations(iterations),
            "paper_dijkstra_s": pd.Timedelta(dijkstra).total_seconds(),
            "paper_iniida_s": pd.Timedelta(iniida).total_seconds(),
            "paper_saving_pct": saving_pct,
        }
        | measured(protocol, f"mixed-{vessels}", iterations)
        for vessels, iterations, dijkstra, iniida, saving_pct in PAPER
    )


def same_fronts(protocol: Protocol) -> tuple[int, int]:
    """How many runs by Dijkstra end on the very front of their twin on the heap, and how many there are."""

    def agrees(run: Run) -> bool:
        twins = protocol.study(protocol.quality_runs([run.case], [run.algorithm])).finished
        return np.array_equal(twins[run.seed - 1].after(run.final.generation).front, run.final.front)

    plain = protocol.study([spec for spec in runs(protocol) if spec.routing == "dijkstra"]).finished
    return sum(map(agrees, plain)), len(plain)


def write(protocol: Protocol) -> None:
    """Write table6.csv."""
    write_csv(table6(protocol), protocol.out / "table6.csv")


if __name__ == "__main__":
    from experiments.__main__ import main

    main(["table6", *sys.argv[1:]])
