"""Making the runs that a store lacks."""

import pickle
import sys
import traceback
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from typing import Any

import cloudpickle

from pavp.algorithms.registry import search
from pavp.harness.request import Request
from pavp.model import Case
from pavp.study.isolation import call_apart
from pavp.study.runs import Failure, Outcome, RunSpec, execute
from pavp.study.store import Store
from pavp.study.workers import open_workers

Progress = Callable[[int, int], None]  # runs done, runs in all

_MAY_FORK = sys.platform == "linux"


def run_missing(
    specs: Iterable[RunSpec],
    store: Store,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    on_progress: Progress | None = None,
) -> list[Failure]:
    """Make each run that is not stored, and store it as it ends. Returns those that failed."""
    wanted = {store.path(spec): spec for spec in specs}
    missing = [spec for spec in wanted.values() if store.load(spec) is None]
    report = on_progress or (lambda done, total: None)
    stored = len(wanted) - len(missing)
    if wanted:
        report(stored, len(wanted))
    if not missing:
        return []
    failures: dict[Future[Any], Failure] = {}
    fork = scheduler is None and _MAY_FORK
    with open_workers(workers, scheduler) as pool:
        futures = {pool.submit(_task(spec, fork)): spec for spec in missing}
        for done, future in enumerate(pool.as_completed(futures), stored + 1):
            spec = futures[future]
            error = future.exception()
            result = _failure(str(spec), error) if error else future.result()
            if isinstance(result, Failure):
                failures[future] = result
            else:
                store.save(spec, result)
            report(done, len(wanted))
    return [failures[future] for future in futures if future in failures]


def _task(spec: RunSpec, fork: bool) -> Callable[[], Outcome | Failure]:
    if spec.method.is_registered and not spec.functions:
        return partial(execute, spec, spec.identity)
    call = partial(_attempt, str(spec), cloudpickle.dumps(replace(spec)), spec.identity)
    return partial(_run_apart, pickle.dumps(call), spec.case if fork else None)


_is_warm = False


def _run_apart(pickled_call: bytes, case_to_warm_up: Case | None) -> Outcome | Failure:
    """With a case, this worker first loads what every run needs, and then forks."""
    global _is_warm
    if case_to_warm_up and not _is_warm:
        search(case_to_warm_up, "nsga2-heap,population=2", Request(generations=1))
        search(case_to_warm_up, "local-search", Request(evaluations=2)).all_decisions(case_to_warm_up)
        _is_warm = True
    return call_apart(pickled_call, fork=case_to_warm_up is not None)


def _attempt(run: str, pickled_spec: bytes, identity: Mapping[str, Any]) -> Outcome | Failure:
    try:
        return execute(pickle.loads(pickled_spec), identity)
    except (Exception, SystemExit) as error:  # the user's code may fail in any way
        return _failure(run, error)


def _failure(run: str, error: BaseException) -> Failure:
    headline = f"{type(error).__name__}: {error}".splitlines()[0]
    return Failure(run, headline, "".join(traceback.format_exception(error)))
