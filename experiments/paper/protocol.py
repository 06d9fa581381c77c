"""What the studies share: their sizes, their folders, and the runs that serve several of them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path

from experiments.paper.archive import Archive
from pavp.errors import InputError
from pavp.harness.request import POPULATION
from pavp.io.cases.packaged import PACKAGED_NAMES
from pavp.model import Case
from pavp.reading import load_case
from pavp.study import Study
from pavp.study.results import score
from pavp.study.runs import Outcome, RunSpec
from pavp.study.store import Store
from pavp.study.variants import SweepPoint

SMALL = ("small-10", "small-27", "small-42")
MIXED = ("mixed-10", "mixed-27", "mixed-42")
BASELINE, INIIDA, CONTROL, ANNEAL = "nsga2-dijkstra", "iniida", "nsga2-control", "anneal"

# Variants that differ only in routing find the same fronts, so they share their untimed runs.
HEAP_TWIN = {BASELINE: "nsga2-heap", "adaptive-dijkstra": INIIDA}

_TOO_SLOW = "hub-400"  # for the genetic algorithms: most of a second a generation

packaged = cache(load_case)


@dataclass(frozen=True)
class Protocol:
    """The defaults are the full study. A smaller one divides the paper's iterations by `shrink`.

    Runs are made into the `store`, which knows them by their code too. If `archived`, they then go into the
    `archive` beside the results, and are read from there; `fresh` ones are made although it has them.
    """

    out: Path = Path("results")
    runs: Path = Path("runs")
    seeds: int = 30  # of the claims on quality, and of the figures of fronts
    study_seeds: int = 10  # of the other comparisons at equal evaluations
    equal_time_seeds: int = 10
    library_seeds: int = 3  # on each case of the ranks, whose test is over cases and not over seeds
    timing_seeds: int = 3
    lineup_seeds: int = 3  # on each generated line-up; their runs are pooled
    lineups: int = 5
    shrink: int = 1
    library: tuple[str, ...] = tuple(name for name in PACKAGED_NAMES if name != _TOO_SLOW)
    without: tuple[str, ...] = ()
    archived: bool = True
    fresh: bool = False

    @cached_property
    def archive(self) -> Archive:
        """The runs that the results are drawn from."""
        return Archive(self.out / "fronts")

    @property
    def store(self) -> Store:
        """The whole runs, by the code that made them."""
        return Store(self.runs)

    @property
    def algorithms(self) -> list[str]:
        """The registered algorithms that are studied, the paper's two first."""
        from pavp.algorithms.registry import ALGORITHMS

        names = dict.fromkeys([BASELINE, INIIDA, *ALGORITHMS])
        return [name for name in names if name not in self.without]

    def iterations(self, in_paper: int) -> int:
        """What stands for this many of the paper's iterations."""
        return max(1, in_paper // self.shrink)

    def budget(self, case: str) -> int:
        """The paper's iterations: 500 on small berths, 1000 on mixed."""
        return self.iterations(500 if case.startswith("small") else 1000)

    def quality_runs(
        self, cases: Iterable[str | Case], algorithms: Sequence[str], seeds: int | None = None
    ) -> list[RunSpec]:
        """Untimed runs at the paper's budgets."""
        loaded = [packaged(case) if isinstance(case, str) else case for case in cases]
        return [
            RunSpec(case, algorithm, seed, self.budget(case.name))
            for case in loaded
            for algorithm in algorithms
            for seed in range(1, (seeds or self.seeds) + 1)
        ]

    def stored(self, spec: RunSpec) -> Outcome | None:
        """What came of a run, if it was made."""
        if self.archived:
            return self.archive.load(as_run(spec))
        run = self.store.load(as_run(spec))
        return run.outcome if run else None

    def drop(self, algorithm: str) -> int:
        """Forget the runs of an algorithm and of its variants. Returns how many there were."""
        labels = self.archive.drop(algorithm)
        return max(len(labels), sum(map(self.store.drop, {algorithm, *labels})))

    def study(self, specs: Sequence[RunSpec], sweep: Mapping[str, SweepPoint] | None = None) -> Study:
        """These stored runs, scored."""
        finished = []
        for spec in specs:
            if (outcome := self.stored(spec)) is None:
                stage = "equal-time" if spec.time_limit_s else "timing" if spec.timed else "quality"
                raise InputError(
                    f"{self.archive.folder} lacks a run ({spec}). Run the stage '{stage}' first."
                )
            finished.append(spec.finished(outcome))
        cases = {spec.case.name: spec.case for spec in specs}
        algorithms = list(dict.fromkeys(spec.algorithm for spec in specs))
        return score(algorithms, finished, cases.values(), sweep=sweep)


def as_run(spec: RunSpec) -> RunSpec:
    """The run that is made for this one. Untimed runs that must end on the same fronts are made once."""
    if spec.timed:
        return spec
    algorithm, generations, evaluations = _plainest(spec.algorithm), spec.generations, spec.evaluations
    if algorithm in (INIIDA, ANNEAL) and evaluations and evaluations % POPULATION == 0:
        generations, evaluations = evaluations // POPULATION, None
    return replace(spec, algorithm=algorithm, generations=generations, evaluations=evaluations)


@cache
def _plainest(label: str) -> str:
    """An algorithm without settings that are its defaults, and on the heap."""
    from pavp.algorithms.registry import find_algorithm

    variant = find_algorithm(label)
    if variant.values != find_algorithm(variant.name).values:
        return label
    return HEAP_TWIN.get(variant.name, variant.name)


# Each `shrink` leaves the paper's iterations on checkpoints: 1, 2, 5, 10 and so on.
_QUICK_OUT = Path("results-quick")
QUICK = Protocol(
    _QUICK_OUT,
    _QUICK_OUT / "runs",
    seeds=4,
    study_seeds=4,
    equal_time_seeds=4,
    library_seeds=1,
    timing_seeds=1,
    lineup_seeds=2,
    lineups=1,
    shrink=50,
    library=(*SMALL, *MIXED, "parcels", "export"),
)
TOKEN = replace(
    QUICK,
    seeds=1,
    study_seeds=1,
    equal_time_seeds=1,
    lineup_seeds=1,
    shrink=500,
    library=("small-10", "export"),
)
