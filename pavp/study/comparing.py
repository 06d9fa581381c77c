"""`compare`: every algorithm on every case, over many seeds."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import inf
from pathlib import Path

from pavp.errors import InputError
from pavp.io.atomic import require_writable
from pavp.model import Case
from pavp.reading import load_case
from pavp.routing.service import service_faults
from pavp.study.fingerprint import source_digest
from pavp.study.results import Study
from pavp.study.running import Progress, run_missing
from pavp.study.runs import RunSpec
from pavp.study.store import Store
from pavp.study.tables import write_tables


def compare(
    cases: Sequence[str | Case] | Case,
    algorithms: Sequence[str],
    *,
    out: str | Path,
    seeds: int = 10,
    generations: int | None = None,
    time_limit_s: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    on_progress: Progress | None = None,
) -> Study:
    """Run each algorithm on each case with seeds 1 to `seeds`, and write the tables to `out`.

    A case is a packaged name or a `Case`. An algorithm is a registered name or "module:function"; the
    others are tested against the first. Give `generations` or `time_limit_s`. Runs go to `workers` local
    processes (one a core by default) or to the Dask `scheduler` at this address, and get one core each.
    Runs that `out` already holds are not made again. Failed ones are listed in `Study.failures`.
    """
    given = [cases] if isinstance(cases, str | Case) else cases
    loaded = [case if isinstance(case, Case) else load_case(case) for case in given]
    loaded = [replace(case, name=case.name or f"case-{number}") for number, case in enumerate(loaded, 1)]
    names = [algorithms] if isinstance(algorithms, str) else list(algorithms)
    mistakes = [
        *_number_mistakes(seeds, generations, time_limit_s, workers),
        *_list_mistakes("case", [case.name for case in loaded]),
        *_list_mistakes("algorithm", names),
        *_content_mistakes(loaded, names),
    ]
    if workers is not None and scheduler is not None:
        mistakes.append("Give a number of workers or a scheduler, not both: a cluster has its own workers.")
    if mistakes:
        raise InputError(*mistakes)

    store = Store(Path(out) / "runs")
    require_writable(store.folder)
    specs = [
        RunSpec(case, algorithm, seed, generations, time_limit_s)
        for case in loaded
        for algorithm in names
        for seed in range(1, seeds + 1)
    ]
    # Seed by seed, so that a change in the machine's load falls on every algorithm alike.
    by_seed = sorted(specs, key=lambda spec: spec.seed)
    failures = run_missing(by_seed, store, workers=workers, scheduler=scheduler, on_progress=on_progress)
    study = Study(names, [run for run in map(store.load, specs) if run], failures)
    write_tables(study, Path(out))
    return study


def _number_mistakes(
    seeds: int, generations: int | None, time_limit_s: float | None, workers: int | None
) -> Iterator[str]:
    if (generations is None) == (time_limit_s is None):
        yield "Give one budget for all runs: a number of generations, or a time limit."
    for what, count in {"seeds": seeds, "generations": generations, "workers": workers}.items():
        if count is not None and (count < 1 or not hasattr(count, "__index__")):
            yield f"The number of {what} must be a whole number, at least 1, not {count}."
    if time_limit_s is not None and not 0 < time_limit_s < inf:
        yield f"The time limit must be a number of seconds above zero, not {time_limit_s}."


def _list_mistakes(what: str, names: Sequence[str]) -> Iterator[str]:
    if not names:
        yield f"Give at least one {what}."
    for name, count in Counter(names).items():
        if count > 1:
            yield f"The {what} '{name}' is given {count} times; each needs a name of its own."


def _content_mistakes(cases: Sequence[Case], algorithms: Sequence[str]) -> Iterator[str]:
    from pavp.search.algorithms import find_algorithm

    for algorithm in algorithms:
        try:
            find_algorithm(algorithm)
            source_digest(algorithm)
        except InputError as error:
            yield from error.mistakes
    for case in cases:
        yield from (f"{case.name}: {fault}" for fault in service_faults(case))
