"""`compare`: every algorithm on every case, over many seeds."""

import pickle
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import cloudpickle
import pandas as pd

from pavp.errors import InputError
from pavp.harness.request import Request, budget_mistakes, count_mistakes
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

    Each run has one core, and the plans of its last front are checked. Runs that `out` already holds are not
    made again, but all are scored afresh.

    Args:
        cases: Packaged names, or `Case` objects.
        algorithms: Anything that `solve` takes. Give labels in a dict, or as (label, algorithm) pairs.
            The others are tested against the first.
        out: The study's folder.
        seeds: A list of seeds, or a count from 1.
        generations: The budget of a run. Give this, `evaluations` or `time_limit_s`.
        evaluations: The budget in evaluations of the problem, whichever part of an algorithm makes them.
        time_limit_s: The budget in seconds of search.
        vary: Values for settings. Each algorithm that has them gets a variant for each combination.
        fronts: Tables of results from elsewhere.
        conventions: How the files of `fronts` are written.
        workers: The number of local processes; one for each core by default.
        scheduler: The address of a Dask scheduler, in place of local processes.
        on_progress: Is called with the number of runs done, and the number in all.

    Returns:
        The study. Runs that failed are listed in its `failures`.

    Raises:
        InputError: With every mistake in the arguments, before any run is made.
    """
    loaded = _loaded(cases)
    tables = [fronts] if isinstance(fronts, Fronts) else list(fronts)
    mistakes = Mistakes()
    variants = make_variants(algorithms, vary or {}, mistakes)
    has_algorithms = bool(variants or mistakes)
    if has_algorithms and generations is None and evaluations is None and time_limit_s is None:
        mistakes.add(
            "Give one budget for all runs: a number of generations or of evaluations, or a time limit."
        )
    if not (has_algorithms or tables):
        mistakes.add("Give at least one algorithm.")
    if not loaded:
        mistakes.add("Give at least one case.")
    seed_list = _seed_list(seeds, mistakes)
    wrong_budget = budget_mistakes(generations, evaluations, time_limit_s)
    mistakes.add(*wrong_budget, *_worker_mistakes(workers, scheduler))
    foreign = _foreign_runs(tables, loaded, conventions or Conventions(), mistakes)
    labels = [variant.label for variant in variants] + list(dict.fromkeys(run.algorithm for run in foreign))
    mistakes.add(*_repeats("case", [case.name for case in loaded]), *_repeats("algorithm", labels))
    for variant in variants:
        with mistakes.gathering():
            _check(variant, loaded, None if wrong_budget else evaluations)
    mistakes.add(*(f"{case.name}: {fault}" for case in loaded for fault in service_faults(case)))
    mistakes.raise_if_any()

    out = Path(out)
    store = _open_store(out, tables)
    if variants and (warning := too_few_seeds(len(seed_list), len(labels))):
        warn(warning)
    code_digest.cache_clear()  # in a notebook, pavp may have been edited since the last study
    specs = [
        RunSpec(
            case, each.label, seed, generations, time_limit_s, evaluations=evaluations, given=each.algorithm
        )
        for case in loaded
        for each in variants
        for seed in seed_list
    ]
    # Seed by seed, so that a change in the machine's load falls on every algorithm alike.
    by_seed = sorted(specs, key=lambda spec: spec.seed)
    failures = run_missing(by_seed, store, workers=workers, scheduler=scheduler, on_progress=on_progress)
    finished = [run for run in map(store.load, specs) if run] + foreign
    sweep = {each.label: each.point for each in variants if each.point}
    study = score(labels, finished, loaded, failures, sweep)
    write_study(study, out)
    return study


def _loaded(cases: Sequence[str | Case] | Case) -> list[Case]:
    """The cases, each with a name."""
    given = [cases] if isinstance(cases, str | Case) else cases
    loaded = [case if isinstance(case, Case) else load_case(case) for case in given]
    return [replace(case, name=case.name or f"case-{number}") for number, case in enumerate(loaded, 1)]


def _seed_list(seeds: int | Iterable[int], mistakes: Mistakes) -> list[int]:
    if not isinstance(seeds, Iterable):
        if wrong := count_mistakes("The number of seeds", seeds):
            mistakes.add(*wrong)
            return []
        return list(range(1, seeds + 1))
    listed = list(seeds)
    if not listed or any(count_mistakes("A seed", seed, least=0) for seed in listed):
        mistakes.add(f"The seeds must be one or more whole numbers, each at least 0, not {listed}.")
        return []
    if repeated := [seed for seed, count in Counter(listed).items() if count > 1]:
        mistakes.add(f"Seed {repeated[0]} is given more than once.")
    return [int(seed) for seed in listed]


def _worker_mistakes(workers: int | None, scheduler: str | None) -> Iterator[str]:
    if workers is None:
        return
    yield from count_mistakes("The number of workers", workers)
    if scheduler is not None:
        yield "Give a number of workers or a scheduler, not both: a cluster has its own workers."


def _foreign_runs(
    tables: Sequence[Fronts], cases: Sequence[Case], conventions: Conventions, mistakes: Mistakes
) -> list[Run]:
    runs: list[Run] = []
    for table in tables:
        with mistakes.gathering():
            runs += read_fronts(table, [case.name for case in cases], conventions)
    mistakes.add(*_repeats("run", [f"{run.case}, {run.algorithm}, seed {run.seed}" for run in runs]))
    return runs


def _repeats(what: str, names: Sequence[str]) -> Iterator[str]:
    for name, count in Counter(names).items():
        if count > 1:
            yield f"The {what} '{name}' is given {count} times; each needs a name of its own."


def _check(variant: Variant, cases: Sequence[Case], evaluations: int | None) -> None:
    variant.algorithm.check(Request(evaluations=evaluations))
    for case in cases:
        variant.algorithm.check_case(case)
    try:
        cloudpickle.dumps(variant.algorithm)
    except (pickle.PicklingError, TypeError, ValueError) as error:
        raise InputError(
            f"{variant.label} cannot be sent to a worker: {error}. Give a function that makes all it needs."
        ) from error


def _open_store(out: Path, tables: Sequence[Fronts]) -> Store:
    """Raises InputError if the study cannot be written, or would overwrite one of the tables."""
    store = Store(out / "runs")
    require_writable(store.folder)
    require_writable(out, STUDY_FILES)
    inputs = [Path(table) for table in tables if isinstance(table, str | Path)]
    refuse_to_overwrite(inputs, [out / name for name in STUDY_FILES])
    return store
