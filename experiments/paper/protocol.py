"""What the studies share: their sizes, their folders, and the runs that serve several of them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from pavp.errors import InputError
from pavp.model import Case
from pavp.reading import load_case
from pavp.study import Study
from pavp.study.results import score
from pavp.study.runs import Outcome, RunSpec
from pavp.study.store import Store

SMALL = ("small-10", "small-27", "small-42")
MIXED = ("mixed-10", "mixed-27", "mixed-42")
BASELINE, INIIDA, CONTROL, ANNEAL = "nsga2-dijkstra", "iniida", "nsga2-control", "anneal"

# Variants that differ only in routing find the same fronts, so they share their untimed runs.
COMPILED_TWIN = {BASELINE: "nsga2-heap", "adaptive-dijkstra": INIIDA}

packaged = cache(load_case)


@dataclass(frozen=True)
class Protocol:
    """The defaults are the full study. A smaller one divides the paper's iterations by `shrink`."""

    out: Path = Path("results")
    runs: Path = Path("runs")
    seeds: int = 30
    timing_seeds: int = 3
    robustness_seeds: int = 3
    lineups: int = 5
    shrink: int = 1
    without: tuple[str, ...] = ()

    @property
    def store(self) -> Store:
        return Store(self.runs)

    @property
    def algorithms(self) -> list[str]:
        """Every registered algorithm, the paper's two first."""
        from pavp.search.algorithms import ALGORITHMS

        return [name for name in dict.fromkeys([BASELINE, INIIDA, *ALGORITHMS]) if name not in self.without]

    def iterations(self, in_paper: int) -> int:
        return max(1, in_paper // self.shrink)

    def budget(self, case: str) -> int:
        """The paper's iterations: 500 on small berths, 1000 on mixed."""
        return self.iterations(500 if case.startswith("small") else 1000)

    def quality_runs(
        self, cases: Iterable[str | Case], algorithms: Sequence[str], seeds: int | None = None
    ) -> list[RunSpec]:
        loaded = [packaged(case) if isinstance(case, str) else case for case in cases]
        return [
            RunSpec(case, algorithm, seed, self.budget(case.name))
            for case in loaded
            for algorithm in algorithms
            for seed in range(1, (seeds or self.seeds) + 1)
        ]

    def stored(self, spec: RunSpec) -> Outcome | None:
        """What came of a run, if it was made."""
        run = self.store.load(as_run(spec))
        return run.outcome if run else None

    def study(self, specs: Sequence[RunSpec]) -> Study:
        """These runs, from the store."""
        finished = []
        for spec in specs:
            if (outcome := self.stored(spec)) is None:
                stage = "equal-time" if spec.time_limit_s else "timing" if spec.timed else "quality"
                raise InputError(f"{self.runs} lacks a run ({spec}). Run the stage '{stage}' first.")
            finished.append(spec.finished(outcome))
        cases = {spec.case.name: spec.case for spec in specs}
        return score(list(dict.fromkeys(spec.algorithm for spec in specs)), finished, cases.values())


def as_run(spec: RunSpec) -> RunSpec:
    """The run that is made for this one: its compiled twin, if only its fronts matter."""
    if spec.timed or spec.algorithm not in COMPILED_TWIN:
        return spec
    return replace(spec, algorithm=COMPILED_TWIN[spec.algorithm])


# Each `shrink` leaves the paper's iterations on checkpoints: 1, 2, 5, 10 and so on.
_QUICK_OUT = Path("results-quick")
QUICK = Protocol(
    _QUICK_OUT, _QUICK_OUT / "runs", seeds=4, timing_seeds=1, robustness_seeds=2, lineups=1, shrink=50
)
TOKEN = replace(QUICK, seeds=1, robustness_seeds=1, shrink=500)
