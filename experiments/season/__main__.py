"""Replay a season of announcements: python -m experiments.season TERMINAL ANNOUNCEMENTS --out DIR."""

import argparse
import sys
from collections.abc import Sequence
from math import isfinite
from pathlib import Path
from time import perf_counter, process_time

import pavp
from experiments.season.announcements import read_announcements
from experiments.season.files import (
    Summary,
    case_of,
    save_plan,
    terminal_at_first_news,
    write_mornings,
    write_summary,
)
from experiments.season.planner import Settings, replay
from pavp.solution import RunRecord


def main(arguments: Sequence[str] | None = None) -> None:
    """Replay the season that the arguments name. The exit status is that of pavp's own commands."""
    parser = argparse.ArgumentParser(
        prog="python -m experiments.season",
        description="Replay a season of a port's announcements, planning again whenever there is news.",
    )
    parser.add_argument("terminal", type=Path, help="the terminal's folder or workbook")
    parser.add_argument("announcements", type=Path, help="a CSV file with a row for each piece of news")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="for the results")
    parser.add_argument(
        "--seed", type=int, default=Settings.seed, metavar="N", help="of the random numbers (%(default)s)"
    )
    parser.add_argument(
        "--evaluations",
        type=int,
        default=Settings.evaluations,
        metavar="N",
        help="the budget of each search (%(default)s)",
    )
    parser.add_argument(
        "--change-usd",
        type=float,
        default=Settings.change_usd,
        metavar="USD",
        help="the price of moving a call to another berth (%(default).0f)",
    )
    options = parser.parse_args(arguments)
    if options.seed < 0:
        parser.error(f"--seed must be zero or more, not {options.seed}")
    if options.evaluations < 1:
        parser.error(f"--evaluations must be at least 1, not {options.evaluations}")
    if not (isfinite(options.change_usd) and options.change_usd >= 0):
        parser.error(f"--change-usd must be a number, zero or more, not {options.change_usd:g}")

    settings = Settings(options.seed, options.evaluations, options.change_usd)
    try:
        _run(options.terminal, options.announcements, options.out, settings)
    except pavp.InputError as error:
        parser.exit(2, f"error: {error}\n")
    except OSError as error:
        parser.exit(2, f"error: {error.filename} cannot be written: {error.strerror}.\n")
    except pavp.NoFeasiblePlanError as error:
        parser.exit(1, f"{error}\n")


def _run(terminal: Path, announcements_path: Path, out: Path, settings: Settings) -> None:
    began_s = perf_counter()
    began_cpu_s = process_time()
    announcements = read_announcements(announcements_path)
    at_first_news = terminal_at_first_news(terminal, announcements)
    out.mkdir(parents=True, exist_ok=True)
    print(f"Replaying {len(announcements)} announcements. This may take some minutes.", file=sys.stderr)
    logbook = replay(at_first_news, announcements, settings)

    case = case_of(terminal, [visit.news for visit in logbook.visits.values()], out)
    plan = logbook.as_plan(case)
    for remark in (*logbook.remarks, *logbook.differences(case, plan)):
        print(f"warning: {remark}", file=sys.stderr)
    run = RunRecord(
        "season replay",
        settings.seed,
        generations=None,
        time_limit_s=None,
        evaluations=logbook.evaluations,
        seconds=perf_counter() - began_s,
        settings={"evaluations": settings.evaluations, "change_usd": settings.change_usd},
    )
    total_usd = save_plan(case, plan, run, out)
    write_mornings(logbook, out / "mornings.csv")

    changed, compared = logbook.berth_changes()
    summary = Summary(
        first_news=announcements[0].known.date(),
        last_news=announcements[-1].known.date(),
        announcements=len(announcements),
        calls_served=len(case.calls),
        calls_not_come=len({news.call for news in announcements}) - len(case.calls),
        plans_made=logbook.plans_made,
        total_usd=total_usd,
        first_come_usd=_first_come_usd(case, out / "first-come"),
        berth_changes=changed,
        calls_compared=compared,
        churn_percent=round(100 * changed / max(1, compared), 2),
        seed=settings.seed,
        evaluations_per_plan=settings.evaluations,
        change_usd=settings.change_usd,
        cpu_s=round(process_time() - began_cpu_s),
    )
    write_summary(summary, out / "season.csv")
    _print_summary(summary)


def _first_come_usd(case: pavp.Case, folder: Path) -> float | None:
    """Save the plan that serves the calls in order of arrival. Returns its total, unless it breaks a rule."""
    try:
        plan = pavp.schedule(case, [pavp.Decision(row) for call in case.calls for row in call.parcels])
    except pavp.NoFeasiblePlanError:
        return None
    run = RunRecord("first come, first served", 0, None, None, evaluations=0, seconds=0.0)
    return save_plan(case, plan, run, folder)


def _print_summary(summary: Summary) -> None:
    print(f"Served {summary.calls_served} calls, with {summary.plans_made} plans.")
    print(f"Total: {summary.total_usd:,.0f} USD")
    if summary.first_come_usd is None:
        print("First come, first served: the order of arrival breaks a rule")
    else:
        print(f"First come, first served: {summary.first_come_usd:,.0f} USD")
    print(f"Churn: {summary.churn_percent:.1f} % ({summary.berth_changes} of {summary.calls_compared})")


if __name__ == "__main__":
    main()
