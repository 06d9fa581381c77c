"""Making the runs that a store lacks."""

import traceback
from collections.abc import Callable, Iterable
from concurrent.futures import as_completed

from pavp.study.runs import Failure, Run, RunSpec, execute
from pavp.study.store import Store
from pavp.study.workers import open_executor

Progress = Callable[[int, int], None]  # runs done, runs in all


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
    report(stored, len(wanted))
    if not missing:
        return []
    failures = []
    with open_executor(workers, scheduler) as executor:
        futures = {executor.submit(execute, spec, spec.identity): spec for spec in missing}
        for done, future in enumerate(as_completed(futures), stored + 1):
            spec = futures[future]
            if (error := future.exception()) is None:
                store.save(Run(spec, future.result()))
            else:
                headline = f"{type(error).__name__}: {error}".splitlines()[0]
                failures.append(Failure(spec, headline, "".join(traceback.format_exception(error))))
            report(done, len(wanted))
    return sorted(failures, key=lambda failure: missing.index(failure.spec))
