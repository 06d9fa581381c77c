"""Replay a season of announcements: python -m experiments.season TERMINAL ANNOUNCEMENTS --out DIR."""

import argparse
import sys
from collections.abc import Sequence
from math import isfinite
from pathlib import Path
from time import perf_counter

import pavp
from experiments.season.announcements import read_announcements
from experiments.season.files import case_of, save_plan, terminal_at_first_news, write_mornings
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
    print(f"Served {len(case.calls)} calls, with {logbook.plans_made} plans.")
    print(f"Total: {total_usd:,.0f} USD")
    print(f"First come, first served: {_first_come(case, out / 'first-come')}")
    print(f"Churn: {100 * changed / max(1, compared):.1f} % ({changed} of {compared})")


def _first_come(case: pavp.Case, folder: Path) -> str:
    """Save the plan that serves the calls in order of arrival, and say what it totals."""
    try:
        plan = pavp.schedule(case, [pavp.Decision(row) for call in case.calls for row in call.parcels])
    except pavp.NoFeasiblePlanError:
        return "the order of arrival breaks a rule"
    run = RunRecord("first come, first served", 0, None, None, evaluations=0, seconds=0.0)
    return f"{save_plan(case, plan, run, folder):,.0f} USD"


if __name__ == "__main__":
    main()
