"""Timed runs of each routing, for Table 6 and the claims on time.

Like for like is networkx Dijkstra against the heap in plain Python. One engine calls both in the same way.
"""

from statistics import median
from typing import NamedTuple

import numpy as np

from experiments.paper.protocol import BASELINE, CONTROL, INIIDA, MIXED, Protocol, packaged
from pavp.harness.request import Checkpoint
from pavp.study.runs import Run, RunSpec

SMALL_TIMED = ("small-10", "small-42")


class Variant(NamedTuple):
    """An algorithm, and where its routes come from."""

    algorithm: str
    routing: str


DIJKSTRA = Variant(BASELINE, "dijkstra")
HEAP = Variant(INIIDA, "heap")
COMPILED = Variant(INIIDA, "compiled")
COMPARED = (DIJKSTRA, HEAP, COMPILED)

# From the baseline to INIIDA as pavp runs it, one change at a time.
STEPS_CASE = "mixed-42"
STEPS_ITERATIONS = 500
STEPS = {
    "NSGA-II-Dijkstra": DIJKSTRA,
    "with the heap": Variant("nsga2-heap", "heap"),
    "and higher rates": Variant(CONTROL, "heap"),
    "and adapting (INIIDA)": HEAP,
    "and the heap compiled": COMPILED,
}


def timed_runs(protocol: Protocol, case: str, variant: Variant) -> list[RunSpec]:
    """A run for each seed."""
    generations = protocol.budget(case) if variant in COMPARED else protocol.iterations(STEPS_ITERATIONS)
    return [
        RunSpec(packaged(case), variant.algorithm, seed, generations, routing=variant.routing, timed=True)
        for seed in range(1, protocol.timing_seeds + 1)
    ]


def runs(protocol: Protocol) -> list[RunSpec]:
    """Every timed run."""
    pairs = [(case, variant) for case in SMALL_TIMED + MIXED for variant in COMPARED]
    pairs += [(STEPS_CASE, variant) for variant in STEPS.values()]
    return [spec for pair in dict.fromkeys(pairs) for spec in timed_runs(protocol, *pair)]


def seconds(protocol: Protocol, case: str, variant: Variant, iterations: int) -> float:
    """The median time over the seeds, for this many of the paper's iterations."""
    return median(each.seconds for each in _checkpoints(protocol, case, variant, iterations))


def measured(protocol: Protocol, case: str, iterations: int) -> dict[str, float]:
    """What each routing takes for this many of the paper's iterations.

    A time is the median over the seeds, and has the least and the most beside it. A saving is that of the
    medians, and its range is over the seeds' own savings.
    """
    checkpoints = {each.routing: _checkpoints(protocol, case, each, iterations) for each in COMPARED}
    times_s = {routing: np.array([each.seconds for each in its]) for routing, its in checkpoints.items()}
    figures = {}
    for routing, its_s in times_s.items():
        figures[f"{routing}_s"] = round(np.median(its_s), 3)
        figures[f"{routing}_least_s"] = round(its_s.min(), 3)
        figures[f"{routing}_most_s"] = round(its_s.max(), 3)
    for routing in ("heap", "compiled"):
        saving_pct = 100 * (1 - np.median(times_s[routing]) / np.median(times_s["dijkstra"]))
        by_seed_pct = 100 * (1 - times_s[routing] / times_s["dijkstra"])
        figures[f"{routing}_saving_pct"] = round(saving_pct, 2)
        figures[f"{routing}_least_saving_pct"] = round(by_seed_pct.min(), 2)
        figures[f"{routing}_most_saving_pct"] = round(by_seed_pct.max(), 2)
    for routing in ("dijkstra", "heap"):
        each_evaluation = median(each.searches / each.evaluations for each in checkpoints[routing])
        figures[f"{routing}_searches_per_evaluation"] = round(each_evaluation, 4)
    return figures


def same_fronts(protocol: Protocol) -> tuple[int, int]:
    """How many timed runs in Python end on the very front of their compiled twin, and how many there are."""

    def agrees(run: Run) -> bool:
        twins = protocol.study(protocol.quality_runs([run.case], [run.algorithm])).finished
        return np.array_equal(twins[run.seed - 1].after(run.final.generation).front, run.final.front)

    in_python = [
        spec
        for case in SMALL_TIMED + MIXED
        for variant in (DIJKSTRA, HEAP)
        for spec in timed_runs(protocol, case, variant)
    ]
    finished = protocol.study(in_python).finished
    return sum(map(agrees, finished)), len(finished)


def _checkpoints(protocol: Protocol, case: str, variant: Variant, iterations: int) -> list[Checkpoint]:
    finished = protocol.study(timed_runs(protocol, case, variant)).finished
    return [run.after(protocol.iterations(iterations)) for run in finished]
