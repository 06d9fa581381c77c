"""`pavp what-if`: a case against other terminals, line-ups or parameters."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pavp.cli.arguments import DemurrageOption, OutOption, TerminalArgument, VesselsArgument
from pavp.cli.console import progress_bar
from pavp.cli.reading import DateOrderOption, DecimalOption, EncodingOption, HourZeroOption
from pavp.cli.solve import plan_count, stop_on_ctrl_c
from pavp.errors import InputError

if TYPE_CHECKING:
    from pavp.model import Case

_SEARCH = "Search, for each case"
_SWITCHES = {"true": True, "yes": True, "false": False, "no": False}


def command(
    terminal: TerminalArgument,
    vessels: VesselsArgument = None,
    case: Annotated[
        list[str] | None,
        typer.Option(
            metavar="LABEL=PATH",
            help="Another terminal, another line-up, or a folder with terminal/ and vessels.csv. Repeat it.",
        ),
    ] = None,
    set_: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="PARAMETER=A,B", help="A case for each value of a parameter. Repeat it."
        ),
    ] = None,
    out: OutOption = Path("out"),
    demurrage: DemurrageOption = None,
    objective: Annotated[
        str | None, typer.Option(metavar="front|total", help="By default the total, if there are rates.")
    ] = None,
    plans: Annotated[
        str, typer.Option(metavar="N|all", help="How many of its own plans a front keeps.")
    ] = "50",
    algorithm: Annotated[
        str, typer.Option(metavar="NAME", help="One of `pavp algorithms`.", rich_help_panel=_SEARCH)
    ] = "anneal",
    seed: Annotated[
        int, typer.Option(metavar="N", help="The seed of the random numbers.", rich_help_panel=_SEARCH)
    ] = 1,
    generations: Annotated[
        int | None,
        typer.Option(metavar="N", help="Search each case for N generations.", rich_help_panel=_SEARCH),
    ] = None,
    evaluations: Annotated[
        int | None, typer.Option(metavar="N", help="Try N plans for each case.", rich_help_panel=_SEARCH)
    ] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Search each case for this long.", rich_help_panel=_SEARCH),
    ] = None,
    bound: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            help="Then spend up to this long on the range in which the true difference lies.",
            rich_help_panel=_SEARCH,
        ),
    ] = None,
    threads: Annotated[
        int | None, typer.Option(metavar="N", help="Cores to use; by default all.", rich_help_panel=_SEARCH)
    ] = None,
    date_order: DateOrderOption = None,
    decimal: DecimalOption = None,
    encoding: EncodingOption = None,
    hour_zero: HourZeroOption = None,
) -> None:
    """Compare a case with other terminals, line-ups or values of a parameter.

    The cases trade their best plans, so added equipment never looks worse, nor a copy different.

    Examples:

      pavp what-if terminal vessels.csv --case "fourth jetty=bigger" --case "one more=more.csv" --out study
      pavp what-if hub --set preparation_h=1,3 --bound 20
    """
    from pavp.io.atomic import refuse_to_overwrite, require_writable
    from pavp.io.cases.other_case import paths_of_other_case
    from pavp.io.cases.packaged import case_paths
    from pavp.outputs import ONE_PLAN_FILES, save
    from pavp.planning.scenarios import WHAT_IF_FILES, check_labels, folder_name, labelled_cases
    from pavp.reading import load_case

    count = plan_count(plans)
    labelled = [_split("--case", "LABEL=PATH", each) for each in case or ()]
    check_labels(label for label, _ in labelled)
    parameters = _parameters(set_ or [])
    reading: dict[str, Any] = {"date_order": date_order, "decimal": decimal, "encoding": encoding}
    base = load_case(terminal, vessels, hour_zero=hour_zero, **reading)
    base_paths = case_paths(terminal) if vessels is None else (Path(terminal), vessels)
    paths_of = {label: paths_of_other_case(Path(path), *base_paths) for label, path in labelled}
    others = {label: _load_other(label, paths, base, reading) for label, paths in paths_of.items()}

    folders = [out / folder_name(label) for label in labelled_cases(base, others, parameters)]
    require_writable(out, WHAT_IF_FILES)
    written = [out / name for name in WHAT_IF_FILES]
    for folder in folders:
        require_writable(folder, ONE_PLAN_FILES)
        written += [folder, *(folder / name for name in ONE_PLAN_FILES)]
    refuse_to_overwrite(
        [path for paths in (base_paths, *paths_of.values()) for path in paths], [out, *written]
    )

    from pavp.asking import what_if  # slow to import, so only once the input is known to be good
    from pavp.cli.what_if_view import print_what_if

    with stop_on_ctrl_c() as stop:
        with progress_bar("Searching") as on_progress:
            result = what_if(
                base,
                others,
                parameters=parameters,
                objective=objective,
                demurrage_usd_per_day=demurrage,
                algorithm=algorithm,
                seed=seed,
                generations=generations,
                evaluations=evaluations,
                time_limit_s=time_limit,
                bound_s=bound,
                plans=count,
                threads=threads,
                on_progress=on_progress,
                stop=stop,
            )
        save(result, out)
    print_what_if(result, out)


def _split(option: str, form: str, text: str) -> tuple[str, str]:
    name, _, value = text.partition("=")
    if not (name.strip() and value.strip()):
        raise InputError(f"{option} is '{text}'; write it as {form}.")
    return name.strip(), value.strip()


def _parameters(options: list[str]) -> dict[str, list[float | bool]]:
    parameters: dict[str, list[float | bool]] = {}
    for option in options:
        name, texts = _split("--set", "PARAMETER=A,B", option)
        parameters.setdefault(name, []).extend(_value(name, text.strip()) for text in texts.split(","))
    return parameters


def _value(name: str, text: str) -> float | bool:
    if text.lower() in _SWITCHES:
        return _SWITCHES[text.lower()]
    if re.match(r"0\d", text):  # the tail of 1,000
        raise InputError(
            f"--set {name}: '{text}' looks like part of a number. A comma only parts two values."
        )
    try:
        return float(text)
    except ValueError:
        raise InputError(f"--set {name}: '{text}' is not a plain number, true or false.") from None


def _load_other(label: str, paths: tuple[Path, Path], base: "Case", reading: dict[str, Any]) -> "Case":
    """On the base's clock: an earlier first arrival must not move the hour at which the tank levels hold."""
    from pavp.reading import load_case

    try:
        return load_case(*paths, hour_zero=base.hour_zero, **reading)
    except InputError as error:
        raise InputError(*(f"--case {label}: {mistake}" for mistake in error.mistakes)) from None
