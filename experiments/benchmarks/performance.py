"""Measure the solvers' gaps and times: python -m experiments.performance [ROW...].

Runs are stored as they end, and are made again only if the case, the budget or the solver's code has changed.
The tables hold every stored run, of any row; a case with no stored run keeps the lines that it has in them.
Runs of the baseline are in them only if --baseline is given.
"""

import argparse
import shutil
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import product
from pathlib import Path

from experiments.benchmarks import performance_scores, performance_table
from experiments.benchmarks.measuring import (
    BASELINE,
    CP_SAT,
    FIRST_COME,
    TENFOLD,
    THREADS,
    Measurement,
    Work,
    current,
    is_first_release,
    measure,
    second_opinion,
    warm_up,
)
from experiments.benchmarks.workers import RefusedCaseError, Workers
from experiments.benchmarks.works import ROWS, works
from experiments.paper import stages, variants
from experiments.paper.protocol import ANNEAL, TOKEN, Protocol
from pavp.errors import InputError
from pavp.study.tables import write_text

TOKEN_BUDGET_S = 0.2
_TOKEN_PLANTED_CASES = 3
_NOT_SIDE_BY_SIDE = ("equal-time", "genetic", "generation", "first-run", "long-lineup")
_OF_THE_PAPERS_MODEL = ("assignment", "assignment-50", "study", "large", "cordeau", "kramer")


def main(arguments: Sequence[str] | None = None) -> None:
    """Measure the rows asked for, and write the tables."""
    parser = _parser()
    options = parser.parse_args(arguments)
    rows = options.rows or [row for row, spec in ROWS.items() if options.data or not spec.data]
    if fault := _fault(rows, options):
        parser.error(fault)
    protocol = TOKEN if options.token else Protocol()
    protocol = replace(
        protocol, out=options.out or protocol.out, runs=options.runs or protocol.runs, archived=False
    )
    home = protocol.runs / "performance"
    try:
        with Workers() as workers:
            for row in [] if options.tables_only else rows:
                if options.drop:
                    shutil.rmtree(home / row / ROWS[row].solvers[0], ignore_errors=True)
                _measure_row(row, protocol, home, workers, options)
                _write(home, protocol.out, options)
        print(_write(home, protocol.out, options))
    except InputError as error:
        parser.exit(2, f"error: {error}\n")
    except KeyboardInterrupt:
        parser.exit(130, "Stopped. The same command, without --drop, carries on.\n")
    if rejected := [each for each in current(home) if each.checker not in ("", "accepted")]:
        sys.exit("\n".join(f"rejected: {each.folder(home)}: {each.checker}" for each in rejected))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m experiments.performance", description=__doc__)
    add = parser.add_argument
    add("rows", nargs="*", metavar="ROW", help=f"{', '.join(ROWS)}; by default all that can run")
    add(
        "--data",
        type=Path,
        metavar="DIR",
        help="holds the public benchmarks: assignment/, dbap/, demurrage/, tidal/",
    )
    add("--checker", type=Path, metavar="PATH", help="an independent checker, to run on every plans.json")
    add("--baseline", type=Path, metavar="DIR", help="another checkout, for first-run and long-lineup")
    add("--side-by-side", action="store_true", help="run the baseline on the default solver's other rows too")
    add("--case", action="append", metavar="NAME", help="only this case of the rows")
    add("--seeds", type=int, default=5, metavar="N", help="runs of each case (5)")
    add("--rival-seeds", type=int, metavar="N", help="of the baseline, CP-SAT and tenfold budget (--seeds)")
    add("--without", action="append", choices=(CP_SAT, TENFOLD), help="leave this slow rival out")
    add("--budget", type=float, metavar="SECONDS", help="in place of the budget of each row that has one")
    add("--drop", action="store_true", help="first forget these rows' runs, but not their rivals'")
    add("--tables-only", action="store_true", help="run nothing; write the tables from what is stored")
    add("--token", action="store_true", help="tiny budgets, into results-quick/, to exercise the script")
    add("--out", type=Path, metavar="DIR", help="for performance.csv and performance.md (results/)")
    add("--runs", type=Path, metavar="DIR", help="for the stored runs (runs/)")
    return parser


def _fault(rows: Sequence[str], options: argparse.Namespace) -> str:
    if unknown := set(rows) - set(ROWS):
        return f"there is no row '{min(unknown)}'; choose from {', '.join(ROWS)}"
    if unknown := set(options.case or ()) - {case for row in rows for case in ROWS[row].cases}:
        return f"these rows have no case '{min(unknown)}'"
    if any(ROWS[row].data for row in rows) and not options.data:
        return "the public benchmarks need their folder: give --data DIR"
    if options.checker and not options.checker.is_file():
        return f"{options.checker} is not a file"
    if options.baseline and not (options.baseline / "pavp" / "__main__.py").is_file():
        return f"{options.baseline} is not a checkout of pavp"
    if options.side_by_side and not options.baseline:
        return "--side-by-side needs --baseline DIR"
    return "--budget must be above zero" if options.budget is not None and not options.budget > 0 else ""


def _measure_row(
    row: str, protocol: Protocol, home: Path, workers: Workers, options: argparse.Namespace
) -> None:
    cases = [case for case in ROWS[row].cases if case in (options.case or [case])]
    if row == "planted" and options.token:
        cases = cases[:_TOKEN_PLANTED_CASES]
    its_works = list(works(row, cases, options.data, home))
    if ROWS[row].budget_s and (budget_s := options.budget or (options.token and TOKEN_BUDGET_S)):
        its_works = [replace(work, budget_s=budget_s) for work in its_works]
    if row == "equal-time":
        its_works = [_run_rivals(work, protocol, options.seeds, home) for work in its_works]
    runs = _runs(row, its_works, options)
    for checkout in () if options.token else {work.checkout for work, _, _ in runs}:
        for algorithm in (ANNEAL, "iniida") if row == "generation" else (ANNEAL,):
            warm_up(checkout, algorithm, workers)
    results = []
    for work, solver, seed in runs:
        try:
            results.append((work, measure(work, solver, seed, home, workers)))
        except RefusedCaseError as error:
            if solver != BASELINE:
                raise
            print(f"  Left out. {error}", file=sys.stderr)
    if options.checker:  # only now, so that it takes no core from a timed run
        with ThreadPoolExecutor(THREADS) as pool:
            list(pool.map(lambda each: second_opinion(each[0], each[1], options.checker, home), results))


def _runs(row: str, its_works: list[Work], options: argparse.Namespace) -> list[tuple[Work, str, int]]:
    """Each work, solver and seed. The solvers take turns, so that a change of speed hits all alike."""
    seeds = options.seeds
    rival_seeds = seeds if options.rival_seeds is None else options.rival_seeds
    if row == "planted":  # its many cases stand in for seeds
        seeds = min(1, seeds)
        rival_seeds = min(1, rival_seeds)
    counts = {
        FIRST_COME: 1,
        CP_SAT: rival_seeds,
        TENFOLD: rival_seeds,
        BASELINE: rival_seeds if options.baseline else 0,
    }
    beside = (BASELINE,) if _is_side_by_side(row, options) else ()
    runs = []
    for seed, work in product(range(1, max(seeds, rival_seeds) + 1), its_works):
        for solver in work.solvers + beside:
            if solver in (options.without or ()) or seed > counts.get(solver, seeds):
                continue
            if solver == BASELINE:  # it is asked only for whole runs
                theirs = replace(work, checkout=options.baseline.resolve(), ends_at_first_plan=False)
                runs.append((theirs, solver, seed))
            else:
                runs.append((work, solver, seed))
    return runs


def _is_side_by_side(row: str, options: argparse.Namespace) -> bool:
    if not options.side_by_side or row in _NOT_SIDE_BY_SIDE:
        return False
    return row in _OF_THE_PAPERS_MODEL or not is_first_release(options.baseline)


def _run_rivals(work: Work, protocol: Protocol, seeds: int, home: Path) -> Work:
    """Run every other algorithm for INIIDA's time, sharing the paper's studies' runs. Sets that budget."""
    stages.make(protocol, [variants.pace_run(protocol, work.case)], workers=1)
    rivals = [name for name in protocol.algorithms if name != ANNEAL]
    specs = variants.equal_time_runs(protocol, work.case, rivals, seeds)
    stages.make(protocol, specs, workers=stages.TIMED_WORKERS)
    budget_s = variants.equal_time_s(protocol, work.case)
    for run in protocol.study(specs).finished:
        front = run.final.front.tolist()
        Measurement(work.row, work.case, run.algorithm, run.seed, budget_s, front, run.final.seconds).save(
            home
        )
    return replace(work, budget_s=budget_s)


def _write(home: Path, out: Path, options: argparse.Namespace) -> str:
    measurements = [each for each in current(home) if options.baseline or each.solver != BASELINE]
    text = performance_table.markdown(performance_scores.update(measurements, out))
    write_text(text, out / "performance.md")
    return text


if __name__ == "__main__":
    main()
