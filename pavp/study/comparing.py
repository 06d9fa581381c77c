"""`compare`: every algorithm on every case, over many seeds."""

import pickle
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from math import inf
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import cloudpickle
import pandas as pd

from pavp.errors import InputError
from pavp.harness.request import Request
from pavp.io.atomic import refuse_to_overwrite, require_writable
from pavp.io.conventions import Conventions
from pavp.io.mistakes import Mistakes, warn
from pavp.model import Case
from pavp.reading import load_case
from pavp.scheduling.faults import service_faults
from pavp.study.fingerprint import code_digest
from pavp.study.folder import STUDY_FILES, write_study
from pavp.study.foreign import read_fronts
from pavp.study.results import Study, score, too_few_seeds
from pavp.study.running import Progress, run_missing
from pavp.study.runs import Run, RunSpec
from pavp.study.store import Store
from pavp.study.variants import Variant, make_variants

Fronts = str | Path | pd.DataFrame


def compare(
    cases: Sequence[str | Case] | Case,
    algorithms: Sequence[Any] | Mapping[str, Any],
    *,
    out: str | Path,
    seeds: int | Iterable[int] = 10,
    generations: int | None = None,
    evaluations: int | None = None,
    time_limit_s: float | None = None,
    vary: Mapping[str, Iterable[object]] | None = None,
    fronts: Fronts | Sequence[Fronts] = (),
    conventions: Conventions | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    on_progress: Progress | None = None,
) -> Study:
    """Run each algorithm on each case with each seed, and write the tables to `out`.

    A case is a packaged name or a `Case`. An algorithm is anything that `solve` takes; give them labels in a
    dict, or as (label, algorithm) pairs. The others are tested against the first. `seeds` is a list, or a
    count from 1. The budget is `generations`, `evaluations` or `time_limit_s`.

    `vary` lists values for settings, and makes a variant for each combination, of each algorithm that has
    them. `fronts` are tables of results from elsewhere, and `conventions` says how their files are written.

    Runs go to `workers` local processes (one a core by default) or to the Dask `scheduler` at this address,
    and get one core each. Runs that `out` already holds are not made again, but all are scored afresh.
    Failed ones are listed in `Study.failures`.
    """
    given = [cases] if isinstance(cases, str | Case) else cases
    loaded = [case if isinstance(case, Case) else load_case(case) for case in given]
    loaded = [replace(case, name=case.name or f"case-{number}") for number, case in enumerate(loaded, 1)]
    tables = [fronts] if isinstance(fronts, Fronts) else list(fronts)
    numbers = list(seeds) if isinstance(seeds, Iterable) else seeds
    mistakes = Mistakes()
    variants = make_variants(algorithms, vary or {}, mistakes)
    if (variants or mistakes) and [generations, evaluations, time_limit_s].count(None) != 2:
        mistakes.add(
            "Give one budget for all runs: a number of generations or of evaluations, or a time limit."
        )
    if not (variants or tables or mistakes):
        mistakes.add("Give at least one algorithm.")
    if not loaded:
        mistakes.add("Give at least one case.")
    mistakes.add(*_number_mistakes(numbers, generations, evaluations, time_limit_s, workers))
    if workers is not None and scheduler is not None:
        mistakes.add("Give a number of workers or a scheduler, not both: a cluster has its own workers.")
    foreign: list[Run] = []
    for table in tables:
        with mistakes.gathering():
            foreign += read_fronts(table, [case.name for case in loaded], conventions or Conventions())
    labels = [variant.label for variant in variants] + list(dict.fromkeys(run.algorithm for run in foreign))
    mistakes.add(*_repeats("case", [case.name for case in loaded]), *_repeats("algorithm", labels))
    mistakes.add(*_repeats("run", [f"{run.case}, {run.algorithm}, seed {run.seed}" for run in foreign]))
    for variant in variants:
        with mistakes.gathering():
            _check(variant, evaluations if _is_whole(evaluations, 1) else None)
    mistakes.add(*(f"{case.name}: {fault}" for case in loaded for fault in service_faults(case)))
    mistakes.raise_if_any()

    out, store = Path(out), Store(Path(out) / "runs")
    require_writable(store.folder)
    require_writable(out, STUDY_FILES)
    refuse_to_overwrite(
        [Path(t) for t in tables if isinstance(t, str | Path)], [out / f for f in STUDY_FILES]
    )
    numbers = list(map(int, numbers if isinstance(numbers, list) else range(1, numbers + 1)))
    if variants and (warning := too_few_seeds(len(numbers), len(labels))):
        warn(warning)
    code_digest.cache_clear()  # in a notebook, pavp may have been edited since the last study
    specs = [
        RunSpec(
            case, each.label, seed, generations, time_limit_s, evaluations=evaluations, given=each.algorithm
        )
        for case in loaded
        for each in variants
        for seed in numbers
    ]
    # Seed by seed, so that a change in the machine's load falls on every algorithm alike.
    by_seed = sorted(specs, key=lambda spec: spec.seed)
    failures = run_missing(by_seed, store, workers=workers, scheduler=scheduler, on_progress=on_progress)
    finished = [run for run in map(store.load, specs) if run] + foreign
    study = score(
        labels, finished, loaded, failures, {each.label: each.point for each in variants if each.point}
    )
    write_study(study, out)
    return study


def _is_whole(value: Any, least: int) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= least


def _number_mistakes(
    seeds: object, generations: object, evaluations: object, time_limit_s: object, workers: object
) -> Iterator[str]:
    counts = {"generations": generations, "evaluations": evaluations, "workers": workers}
    counts = {what: count for what, count in counts.items() if count is not None}
    if not isinstance(seeds, list):
        counts["seeds"] = seeds
    elif not seeds or not all(_is_whole(seed, 0) for seed in seeds):
        yield f"The seeds must be one or more whole numbers, each at least 0, not {seeds}."
    elif repeated := [seed for seed, count in Counter(seeds).items() if count > 1]:
        yield f"Seed {repeated[0]} is given more than once."
    for what, count in counts.items():
        if not _is_whole(count, 1):
            yield f"The number of {what} must be a whole number, at least 1, not {count!r}."
    if time_limit_s is not None and not (isinstance(time_limit_s, Real) and 0 < float(time_limit_s) < inf):
        yield f"The time limit must be a number of seconds above zero, not {time_limit_s!r}."


def _repeats(what: str, names: Sequence[str]) -> Iterator[str]:
    for name, count in Counter(names).items():
        if count > 1:
            yield f"The {what} '{name}' is given {count} times; each needs a name of its own."


def _check(variant: Variant, evaluations: int | None) -> None:
    variant.algorithm.check(Request(evaluations=evaluations))
    try:
        cloudpickle.dumps(variant.algorithm)
    except (pickle.PicklingError, TypeError, ValueError) as error:
        raise InputError(
            f"{variant.label} cannot be sent to a worker: {error}. Give a function that makes all it needs."
        ) from error
