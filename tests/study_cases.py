"""Cases and made-up runs for the tests of studies."""

from dataclasses import replace
from itertools import permutations, product
from math import inf
from pathlib import Path

import numpy as np

from pavp.harness.request import Checkpoint
from pavp.reading import load_case
from pavp.study.results import score
from pavp.study.runs import Outcome, Run

ROOT = Path(__file__).parents[1]


def tiny(name):
    folder = ROOT / "tests" / "cases" / name
    return load_case(folder / "terminal", folder / "vessels.csv")


def made_up_run(case, algorithm, seed, *fronts):
    """A run with these fronts at generations 1, 2 and so on."""
    checkpoints = [
        Checkpoint(generation, 20 * generation, 0.1 * generation, np.array(front, float).reshape(-1, 2))
        for generation, front in enumerate(fronts, 1)
    ]
    return Run(case.name, algorithm, seed, Outcome(checkpoints, checked=True))


def made_up_study(case, fronts_by_algorithm):
    runs = [
        made_up_run(case, algorithm, seed, front)
        for algorithm, fronts in fronts_by_algorithm.items()
        for seed, front in enumerate(fronts, 1)
    ]
    return score(list(fronts_by_algorithm), runs, [case])


def stored_fronts(study):
    return [[each.front.tolist() for each in run.outcome.checkpoints] for run in study.finished]


def other_cases(case, count):
    """Cases that differ in their first parcel's volume."""
    first, *rest = case.parcels
    return [
        replace(case, name=f"case {number}", parcels=[replace(first, volume_m3=1000 + number), *rest])
        for number in range(count)
    ]


def by_listing(ranks):
    """Friedman's p and the critical distance at 0.05, from every order of every row of ranks."""
    sums = np.array([np.sum(rows, axis=0) for rows in product(*map(permutations, ranks))])
    p_value = np.mean(sums.var(axis=1) >= np.sum(ranks, axis=0).var() - 1e-9)
    spreads = np.ptp(sums, axis=1)
    rare = [spread for spread in set(spreads) if np.mean(spreads >= spread) < 0.05]
    return p_value, min(rare, default=inf) / len(ranks)
