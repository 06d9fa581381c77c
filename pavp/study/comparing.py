"""`compare`: every algorithm on every case, over many seeds."""

import pickle
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import cloudpickle

from pavp.errors import InputError
from pavp.harness.request import Request, budget_mistakes, count_mistakes
from pavp.io.atomic import refuse_to_overwrite, require_writable
from pavp.io.cases.packaged import PACKAGED_NAMES
from pavp.io.conventions import Conventions
from pavp.io.mistakes import Mistakes, listed, warn
from pavp.model import Case
from pavp.model.objectives import (
    Objective,
    PlanFunction,
    check_rates,
    names_of,
    read_constraints,
    read_objectives,
)
from pavp.reading import load_case
from pavp.scheduling.faults import service_faults
from pavp.study.doubts import doubts
from pavp.study.fingerprint import code_digest
from pavp.study.folder import STUDY_FILES, TEXT_COLUMNS, write_study
from pavp.study.foreign import read_fronts, read_references, under_one_spelling
from pavp.study.front_tables import Source
from pavp.study.indicators import Reference
from pavp.study.notes import too_few_seeds
from pavp.study.quantities import Objectives
from pavp.study.results import RUN_NAME, Study, score
from pavp.study.running import Progress, run_missing
from pavp.study.runs import Run, RunSpec
from pavp.study.scoring import as_reference
from pavp.study.store import Store
from pavp.study.variants import Variant, make_variants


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
    objectives: Objective | Sequence[Objective] | None = None,
    constraints: PlanFunction | Sequence[PlanFunction] | None = None,
    fronts: Source | Sequence[Source] = (),
    reference: Any = None,
    math_labels: bool = False,
    conventions: Conventions | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    on_progress: Progress | None = None,
) -> Study:
    """Run each algorithm on each case with each seed, and write the tables to `out`.

    Each run has one core, and the plans of its last front are checked and kept. Runs that `out` already
    holds are not made again, but all are scored afresh.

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
        objectives: One to four of `cost_usd`, `time_h`, `total_usd`, `waiting_h`, `makespan_h`,
            `valve_strokes`, `energy_kwh`, or functions of the case and the plan. All are minimised.
            By default they are cost and time.
        constraints: Functions of the case and the plan. A plan keeps one if it gives 0 or less.
        fronts: Tables of results from elsewhere.
        reference: Fixed reference fronts, in place of the best known or the best of the runs: a file or a
            DataFrame as for `fronts`, or a dict from a case's name to anything that `score_front` takes.
            With one case, no dict is needed.
        math_labels: Set what a label has between dollar signs as mathematics, in the tables and the plots.
        conventions: How the files of `fronts` and `reference` are written.
        workers: The number of local processes; one for each core by default.
        scheduler: The address of a Dask scheduler, in place of local processes.
        on_progress: Is called with the number of runs done, and the number in all.

    Returns:
        The study. Runs that failed are listed in its `failures`.

    Raises:
        InputError: With every mistake in the arguments, before any run is made.
    """
    loaded = _loaded(cases)
    tables = [fronts] if isinstance(fronts, Source) else list(fronts)
    conventions = conventions or Conventions()
    # Nothing else can be judged without these two, so their mistakes are raised at once.
    objectives = read_objectives(objectives)
    constraints = read_constraints(constraints)
    names = _column_names(objectives)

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
    case_names = [case.name for case in loaded]
    foreign = _foreign_runs(tables, case_names, conventions, names, mistakes)
    given: dict[str, Reference] = {}
    with mistakes.gathering():
        given = _given_references(reference, case_names, conventions, names)
    labels = [variant.label for variant in variants] + list(dict.fromkeys(run.algorithm for run in foreign))
    mistakes.add(*_repeats("case", case_names), *_repeats("algorithm", labels))
    request = Request(
        evaluations=None if wrong_budget else evaluations, objectives=objectives, constraints=constraints
    )
    _check_runs(variants, loaded, request, mistakes)
    mistakes.raise_if_any()

    out = Path(out)
    references = reference.values() if isinstance(reference, Mapping) else [reference]
    store = _open_store(out, [*tables, *references])
    if variants and (warning := too_few_seeds(len(seed_list), len(labels))):
        warn(warning)
    code_digest.cache_clear()  # in a notebook, pavp may have been edited since the last study
    spec_of = partial(
        RunSpec,
        generations=generations,
        evaluations=evaluations,
        time_limit_s=time_limit_s,
        objectives=objectives,
        constraints=constraints,
    )
    specs = [
        spec_of(case, variant.label, seed, given=variant.algorithm)
        for case, variant, seed in product(loaded, variants, seed_list)
    ]
    # Seed by seed, so that a change in the machine's load falls on every algorithm alike.
    by_seed = sorted(specs, key=lambda spec: spec.seed)
    failures = run_missing(by_seed, store, workers=workers, scheduler=scheduler, on_progress=on_progress)
    finished = [run for run in map(store.load, specs) if run] + foreign

    sweep = {each.label: each.point for each in variants if each.point}
    limits = [getattr(each, "__name__", "a function") for each in constraints]
    study = score(
        labels, finished, loaded, failures, sweep, objectives=names, constraints=limits, given=given
    )
    study = replace(study, doubts=list(doubts(loaded, finished, given, names)), math_labels=math_labels)
    for doubt in study.doubts:
        warn(doubt)
    write_study(study, out)
    return study


def _column_names(objectives: Sequence[Objective]) -> Objectives:
    names = names_of(objectives)
    if taken := [name for name in names if name in (*RUN_NAME, *TEXT_COLUMNS, "evaluations", "seconds")]:
        raise InputError(f"An objective cannot be called {listed(taken)}: the tables have such a column.")
    return names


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
    tables: Sequence[Source],
    cases: Sequence[str],
    conventions: Conventions,
    objectives: Objectives,
    mistakes: Mistakes,
) -> list[Run]:
    runs: list[Run] = []
    for table in tables:
        with mistakes.gathering():
            runs += read_fronts(table, cases, conventions, objectives)
    runs = under_one_spelling(runs)
    mistakes.add(*_repeats("run", [f"{run.case}, {run.algorithm}, seed {run.seed}" for run in runs]))
    return runs


def _given_references(
    reference: Any, cases: Sequence[str], conventions: Conventions, objectives: Objectives
) -> dict[str, Reference]:
    if reference is None:
        return {}
    is_study_case = isinstance(reference, str) and reference in PACKAGED_NAMES
    if is_study_case or not isinstance(reference, Mapping | Source):
        if len(cases) > 1:
            raise InputError("With several cases, give the reference fronts in a dict, by each case's name.")
        reference = dict.fromkeys(cases, reference)
    if isinstance(reference, Mapping):
        if unknown := [str(case) for case in reference if case not in cases]:
            raise InputError(
                f"There is a reference for {listed(unknown)}, but the cases are {listed(cases)}."
            )
        given = {case: as_reference(front, objectives, conventions) for case, front in reference.items()}
    else:
        given = read_references(reference, cases, conventions, objectives)
    if lacking := [case for case in cases if case not in given]:
        warn(f"No reference front is given for {listed(lacking)}, so the usual one is used there.")
    return given


def _repeats(what: str, names: Sequence[str]) -> Iterator[str]:
    for name, count in Counter(names).items():
        if count > 1:
            yield f"The {what} '{name}' is given {count} times; each needs a name of its own."


def _check_runs(
    variants: Sequence[Variant], cases: Sequence[Case], request: Request, mistakes: Mistakes
) -> None:
    """Note whatever would make every run of an algorithm, or every run on a case, fail."""
    for variant in variants:
        with mistakes.gathering():
            variant.algorithm.check(request)
            for case in cases:
                variant.algorithm.check_case(case, request)
            _check_travels(variant.label, variant.algorithm)
    with mistakes.gathering():
        _check_travels("An objective or a constraint", (request.objectives, request.constraints))
    for case in cases:
        mistakes.add(*(f"{case.name}: {fault}" for fault in service_faults(case)))
        try:
            check_rates(case, request.objectives)
        except InputError as error:
            mistakes.add(f"{case.name}: {error}")


def _check_travels(subject: str, value: object) -> None:
    try:
        cloudpickle.dumps(value)
    except (pickle.PicklingError, TypeError, ValueError) as error:
        raise InputError(
            f"{subject} cannot be sent to a worker: {error}. Give a function that makes all it needs."
        ) from error


def _open_store(out: Path, inputs: Sequence[object]) -> Store:
    """Raises InputError if the study cannot be written, or would overwrite one of the inputs."""
    store = Store(out / "runs")
    require_writable(store.folder)
    require_writable(out, STUDY_FILES)
    files = [Path(each) for each in inputs if isinstance(each, str | Path)]
    refuse_to_overwrite(files, [out / name for name in STUDY_FILES])
    return store
