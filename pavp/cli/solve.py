"""`pavp solve`: a case in, a folder of checked plans out."""

import os
import signal
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pavp.cli.arguments import DemurrageOption, OutOption, TerminalArgument, VesselsArgument
from pavp.cli.console import counted, heading, progress_bar, say
from pavp.cli.reading import DateOrderOption, DecimalOption, EncodingOption, HourZeroOption
from pavp.errors import InputError

if TYPE_CHECKING:
    from pavp.model import Case
    from pavp.solution import Solution

_SEARCH, _REPLANNING = "Search", "Replanning"


def command(
    terminal: TerminalArgument,
    vessels: VesselsArgument = None,
    out: OutOption = Path("out"),
    plans: Annotated[str, typer.Option(metavar="N|all", help="How many plans of the front to keep.")] = "50",
    demurrage: DemurrageOption = None,
    objective: Annotated[
        str,
        typer.Option(
            metavar="front|total", help="The whole trade-off, or the one plan of least cost plus demurrage."
        ),
    ] = "front",
    algorithm: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="One of `pavp algorithms`, with any settings: iniida,population=50.",
            rich_help_panel=_SEARCH,
        ),
    ] = "anneal",
    seed: Annotated[
        int,
        typer.Option(
            metavar="N", help="The same seed and generations give the same plans.", rich_help_panel=_SEARCH
        ),
    ] = 1,
    generations: Annotated[
        int | None, typer.Option(metavar="N", help="Search for N generations.", rich_help_panel=_SEARCH)
    ] = None,
    evaluations: Annotated[
        int | None, typer.Option(metavar="N", help="Search until N plans are tried.", rich_help_panel=_SEARCH)
    ] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            help="Search for this long. Starting up and writing the files take extra time.",
            rich_help_panel=_SEARCH,
        ),
    ] = None,
    bound: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            help="After the search, spend up to this long on a lower bound, which no plan can beat.",
            rich_help_panel=_SEARCH,
        ),
    ] = None,
    threads: Annotated[
        int | None, typer.Option(metavar="N", help="Cores to use; by default all.", rich_help_panel=_SEARCH)
    ] = None,
    partial: Annotated[
        bool, typer.Option("--partial", help="If not all calls fit, leave out as few as can be found.")
    ] = False,
    previous: Annotated[
        Path | None,
        typer.Option(
            metavar="PLANS_JSON",
            help="Start from an earlier plan. With --objective total, charge for changes to it.",
            rich_help_panel=_REPLANNING,
        ),
    ] = None,
    change_usd: Annotated[
        float | None,
        typer.Option(
            metavar="USD",
            help="The charge for a call at another berth; by default 5,000. Smaller changes cost a fifth.",
            rich_help_panel=_REPLANNING,
        ),
    ] = None,
    freeze: Annotated[
        float | None,
        typer.Option(
            metavar="HOURS",
            help="With --previous, change nothing that starts within this many hours, if the rules allow.",
            rich_help_panel=_REPLANNING,
        ),
    ] = None,
    keep: Annotated[
        Path | None,
        typer.Option(
            metavar="PLANS_JSON", help="Keep what an earlier plan has started.", rich_help_panel=_REPLANNING
        ),
    ] = None,
    plan: Annotated[
        int | None,
        typer.Option(
            metavar="K", help="Which earlier plan; by default the recommended.", rich_help_panel=_REPLANNING
        ),
    ] = None,
    now: Annotated[
        str | None,
        typer.Option(
            metavar="TIME", help="With --keep, the date or hour to replan from.", rich_help_panel=_REPLANNING
        ),
    ] = None,
    date_order: DateOrderOption = None,
    decimal: DecimalOption = None,
    encoding: EncodingOption = None,
    hour_zero: HourZeroOption = None,
) -> None:
    """Find the plans that trade cost against time in port, and recommend one.

    Ctrl-C ends the search early and writes the best front so far.

    Examples:

      pavp solve mixed-42
      pavp solve terminal vessels.csv --demurrage 30000 --out monday
      pavp solve hub --objective total
      pavp solve mixed-42 --algorithm iniida --generations 1000 --seed 7
      pavp solve tuesday/terminal tuesday/vessels.csv --objective total --previous monday --freeze 12
      pavp solve terminal late.csv --keep monday/plans.json --plan 12 --now 36
    """
    from pavp.cli.replanning import Replanning
    from pavp.harness.request import Request, check_request
    from pavp.io.atomic import refuse_to_overwrite, require_writable
    from pavp.outputs import ONE_PLAN_FILES, files_of, recommended_number, save
    from pavp.planning.choose import demurrage_rates, recommend, thin

    count = plan_count(plans)
    check_request(Request(generations=generations, evaluations=evaluations, time_limit_s=time_limit))
    earlier = Replanning.from_options(keep, previous, plan, now, hour_zero)
    zero = earlier.kept.stored.hour_zero if earlier.kept else hour_zero
    reading = {"hour_zero": zero, "date_order": date_order, "decimal": decimal, "encoding": encoding}
    case = earlier.bind(_read_case(terminal, vessels, reading, partial), date_order)
    by_demurrage = demurrage_rates(case, demurrage) is not None
    require_writable(out, ONE_PLAN_FILES)
    refuse_to_overwrite([Path(terminal), vessels], [out / name for name in ONE_PLAN_FILES])

    from pavp.solving import solve  # slow to import, so only once the input is known to be good

    with stop_on_ctrl_c() as stop:
        with progress_bar("Searching") as on_progress:
            solution = solve(
                case,
                algorithm,
                objective=objective,
                demurrage_usd_per_day=demurrage if objective == "total" or bound is not None else None,
                initial=earlier.start(case),
                previous=earlier.previous.plan if earlier.previous else None,
                change_usd=change_usd,
                freeze_h=freeze,
                partial=partial,
                seed=seed,
                generations=generations,
                evaluations=evaluations,
                time_limit_s=time_limit,
                bound_s=bound,
                plans=None if by_demurrage else count,  # the best at a demurrage may be any plan found
                threads=threads,
                on_progress=on_progress,
                stop=stop,
            )
        if by_demurrage and count is not None:
            solution = thin(solution, count, keep=recommend(solution, demurrage))
        earlier.copy_if_replaced(out)
        save(solution, out, demurrage_usd_per_day=demurrage)

    recommended = recommended_number(solution, demurrage)
    _print_summary(solution, recommended, demurrage)
    earlier.print_changes(solution, recommended, demurrage, is_charged=objective == "total")
    heading(f"Written to {out}")
    say(", ".join(files_of(solution)))
    say(f"Open report.html, or run: pavp show {_quoted(out / 'plans.json')} --plan {recommended}")


def _read_case(terminal: str, vessels: Path | None, reading: dict[str, Any], partial: bool) -> "Case":
    """The case. If its only mistakes are calls that cannot be served, the error says what to do."""
    from pavp.reading import load_case

    try:
        return load_case(terminal, vessels, partial=partial, **reading)
    except InputError as error:
        try:
            with warnings.catch_warnings(action="ignore"):
                case = load_case(terminal, vessels, partial=True, **reading)
        except InputError:
            raise error from None
        moored = tuple(parcel.label for parcel in case.parcels if parcel.alongside_berth)
        if any(mistake.startswith(moored) for mistake in error.mistakes):  # these are never left out
            raise
        *others, last = error.mistakes
        raise InputError(*others, f"{last} --partial leaves out what cannot be served.") from None


def plan_count(text: str) -> int | None:
    """The number that --plans gives, or None for all."""
    if text.strip().lower() == "all":
        return None
    if not text.strip().isdecimal() or int(text) < 1:
        raise InputError(f"--plans is {text!r}; give a whole number from 1, or all.")
    return int(text)


def _quoted(path: Path) -> str:
    return f'"{path}"' if " " in str(path) else str(path)


@contextmanager
def stop_on_ctrl_c() -> Iterator[threading.Event]:
    """The first Ctrl-C sets the event; the second interrupts as usual."""
    stop = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield stop  # only the main thread may handle signals
        return

    def ask_to_stop(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        stop.set()
        # Not through the console, whose locks the interrupted code may hold.
        os.write(2, b"\nStopping, to write the best front so far. Ctrl-C again quits without writing.\n")

    previous = signal.signal(signal.SIGINT, ask_to_stop)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, previous)


def _print_summary(solution: "Solution", recommended: int, demurrage_usd_per_day: float | None) -> None:
    from pavp.cli import gaps, plan_view, summary
    from pavp.solving import first_come_first_served

    case, run, plan = solution.case, solution.run, solution.plan(recommended)
    baseline = first_come_first_served(case)
    plan_view.print_left_out(case, solution.left_out)
    say(f"{case.name}: {counted(len(solution.plans), 'plan')} for {counted(len(case.calls), 'call')}", "bold")
    stopped = ", stopped early" if run.interrupted else ""
    say(f"{run.algorithm}, seed {run.seed}, {run.evaluations:,} evaluations in {run.seconds:.1f} s{stopped}")
    if run.settledness:
        say(str(run.settledness))
    say()
    summary.print_front(solution, recommended)
    summary.print_choice(solution, recommended, baseline, demurrage_usd_per_day)
    plan_view.print_bottleneck(case, plan)
    plan_view.print_fragile_calls(case, plan, demurrage_usd_per_day)
    plan_view.warn_of_valves(case, plan, plan.operations)
    gaps.print_bound(solution)
    heading("Against first come, first served")
    summary.print_comparison(case, plan, baseline, demurrage_usd_per_day)
