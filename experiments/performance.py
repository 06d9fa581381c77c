"""Measure the default solver against its targets: python -m experiments.performance [ROW...].

Runs are stored as they end and are not made again. The tables hold every stored run, of any row; a case
with no stored run keeps the lines that it has in them.
"""

import argparse
import shutil
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from experiments import stages, targets, timing, variants
from experiments.dbap import read_instance, to_case
from experiments.measuring import (
    CP_SAT,
    THREADS,
    Measurement,
    Work,
    measure,
    second_opinion,
    solve_command,
    stored,
)
from experiments.protocol import ANNEAL, MIXED, SMALL, TOKEN, Protocol
from pavp.errors import InputError
from pavp.io.cases.case_writer import write_lineup, write_terminal
from pavp.io.cases.packaged import case_paths
from pavp.search.run import POPULATION
from pavp.study.tables import write_csv, write_text

BUDGETS_S = {"tiny": 2.0, "study": 10.0, "large": 60.0, "cordeau": 10.0, "kramer": 60.0}
TOKEN_BUDGET_S = 0.2
BENCHMARK_ROWS = ("cordeau", "kramer")


def main(arguments: Sequence[str] | None = None) -> None:
    parser = _parser()
    options = parser.parse_args(arguments)
    rows = options.rows or [row for row in targets.TARGETS if options.dbap or row not in BENCHMARK_ROWS]
    if unknown := set(rows) - set(targets.TARGETS):
        parser.error(f"there is no row '{min(unknown)}'; choose from {', '.join(targets.TARGETS)}")
    if set(rows) & set(BENCHMARK_ROWS) and not options.dbap:
        parser.error("the berth benchmarks need their folder: give --dbap DIR")
    if options.checker and not options.checker.is_file():
        parser.error(f"{options.checker} is not a file")
    protocol = TOKEN if options.token else Protocol()
    protocol = replace(protocol, out=options.out or protocol.out, runs=options.runs or protocol.runs)
    home = protocol.runs / "performance"
    try:
        for row in [] if options.tables_only else rows:
            if options.drop:
                shutil.rmtree(home / row / ANNEAL, ignore_errors=True)
            _measure_row(row, protocol, home, options)
            _write(home, protocol.out)
        print(_write(home, protocol.out))
    except InputError as error:
        parser.exit(2, f"error: {error}\n")
    except KeyboardInterrupt:
        parser.exit(130, "Stopped. The same command, without --drop, carries on.\n")
    if rejected := [each for each in stored(home) if each.checker not in ("", "accepted")]:
        sys.exit("\n".join(f"rejected: {each.folder(home)}: {each.checker}" for each in rejected))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m experiments.performance", description=__doc__)
    add = parser.add_argument
    add("rows", nargs="*", metavar="ROW", help=f"{', '.join(targets.TARGETS)}; by default all that can run")
    add("--dbap", type=Path, metavar="DIR", help="the folder of cordeau-*.txt and kramer-*.txt")
    add("--checker", type=Path, metavar="PATH", help="an independent checker, to run on every plans.json")
    add("--case", action="append", metavar="NAME", help="only this case of the rows")
    add("--seeds", type=int, default=5, metavar="N", help="runs of each case (5)")
    add("--cpsat-seeds", type=int, metavar="N", help="runs of CP-SAT on each case (as many as --seeds)")
    add("--drop", action="store_true", help="first forget the default solver's runs of these rows")
    add("--tables-only", action="store_true", help="run nothing; write the tables from what is stored")
    add("--token", action="store_true", help="tiny budgets, into results-quick/, to exercise the script")
    add("--out", type=Path, metavar="DIR", help="for performance.csv and performance.md (results/)")
    add("--runs", type=Path, metavar="DIR", help="for the stored runs (runs/)")
    return parser


def _measure_row(row: str, protocol: Protocol, home: Path, options: argparse.Namespace) -> None:
    budget_s = TOKEN_BUDGET_S if options.token else BUDGETS_S.get(row, 0.0)
    works = [
        work
        for work in _works(row, budget_s, options.dbap, home)
        if work.case in (options.case or [work.case])
    ]
    if row == "equal-time":
        works = [_run_rivals(work, protocol, options.seeds, home) for work in works]
    counts = {ANNEAL: options.seeds}
    if row == "kramer":
        counts[CP_SAT] = options.seeds if options.cpsat_seeds is None else options.cpsat_seeds
    if works and options.seeds and not options.token:
        solve_command(replace(works[0], budget_s=TOKEN_BUDGET_S, plans="1"), 1, None)  # compiles, if need be
    results = [
        (work, measure(work, solver, seed, home))
        for seed in range(1, max(counts.values()) + 1)
        for work in works
        for solver, count in counts.items()
        if seed <= count
    ]
    if options.checker:  # only now, so that it takes no core from a timed run
        with ThreadPoolExecutor(THREADS) as pool:
            list(
                pool.map(lambda result: second_opinion(result[0], result[1], options.checker, home), results)
            )


def _works(row: str, budget_s: float, dbap: Path, home: Path) -> Iterator[Work]:
    if row == "tiny":
        for front in sorted(targets.TINY_CASES.glob("*/front.csv")):
            yield Work(
                row, front.parent.name, front.with_name("terminal"), front.with_name("vessels.csv"), budget_s
            )
    elif row == "large":
        yield Work(row, "mixed-420", *case_paths("mixed-420"), budget_s, plans="50")
    elif row in BENCHMARK_ROWS:
        for name in (name for name in targets.BOUNDS_H if name.startswith(row)):
            instance, folder = dbap / f"{name}.txt", home / "converted" / name
            case = to_case(read_instance(instance))
            write_terminal(case.terminal, folder / "terminal")
            write_lineup(case.parcels, folder / "vessels.csv")
            yield Work(row, name, folder / "terminal", folder / "vessels.csv", budget_s, instance=instance)
    else:
        plans = "all" if row == "study" else str(POPULATION)  # no more than its rivals can return
        yield from (Work(row, name, *case_paths(name), budget_s, plans) for name in SMALL + MIXED)


def _run_rivals(work: Work, protocol: Protocol, seeds: int, home: Path) -> Work:
    """Run every other algorithm for INIIDA's time, sharing the paper's studies' runs. Sets that budget."""
    stages.make(protocol, timing.timed_runs(protocol, work.case, timing.COMPILED), workers=1)
    rivals = [name for name in protocol.algorithms if name != ANNEAL]
    specs = variants.equal_time_runs(protocol, work.case, rivals, seeds)
    stages.make(protocol, specs, workers=stages.EQUAL_TIME_WORKERS)
    budget_s = variants.equal_time_s(protocol, work.case)
    for run in protocol.study(specs).finished:
        front, spec = run.final.front.tolist(), run.spec
        Measurement(work.row, work.case, spec.algorithm, spec.seed, budget_s, front, run.final.seconds).save(
            home
        )
    return replace(work, budget_s=budget_s)


def _write(home: Path, out: Path) -> str:
    runs = targets.with_earlier(targets.table(stored(home)), out / "performance.csv")
    text = targets.markdown(runs)
    write_csv(runs, out / "performance.csv")
    write_text(text, out / "performance.md")
    return text


if __name__ == "__main__":
    main()
