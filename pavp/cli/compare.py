"""`pavp compare`: run algorithms on cases over many seeds, and write tables and plots."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pavp.cli.console import heading, note, progress_bar, say, table
from pavp.cli.generate import terminal_path
from pavp.cli.reading import DateOrderOption, DecimalOption, EncodingOption, HourZeroOption
from pavp.errors import InputError

if TYPE_CHECKING:
    from pavp.model import Case
    from pavp.study import Study

_FAILURES_SHOWN = 5


def command(
    cases: Annotated[
        list[str],
        typer.Argument(metavar="CASE...", help="Packaged cases, or a terminal followed by its line-ups."),
    ],
    algorithm: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="One of `pavp algorithms` or module:function, with any settings: iniida,population=50. "
            "Repeat it; the others are tested against the first.",
        ),
    ] = None,
    label: Annotated[
        list[str] | None,
        typer.Option(metavar="TEXT", help="A name for the tables and plots: one for each --algorithm."),
    ] = None,
    math_labels: Annotated[
        bool, typer.Option("--math-labels", help="Set what a label has between dollar signs as mathematics.")
    ] = False,
    objectives: Annotated[
        list[str] | None,
        typer.Option(
            metavar="A,B",
            help="One to four of cost_usd, time_h, total_usd, waiting_h, makespan_h, valve_strokes and "
            "energy_kwh. By default the first two.",
        ),
    ] = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SETTING=A,B", help="A variant for each value, of each algorithm that has the setting."
        ),
    ] = None,
    fronts: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE", help="Results from elsewhere: case, algorithm, seed and each objective."
        ),
    ] = None,
    reference: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Fixed reference fronts: case and each objective."),
    ] = None,
    seeds: Annotated[
        str, typer.Option(metavar="N|LIST", help="Seeds 1 to N, or a list such as 3,7,11-20.")
    ] = "10",
    evaluations: Annotated[
        int | None, typer.Option(metavar="N", help="The budget of a run, in plans tried.")
    ] = None,
    generations: Annotated[
        int | None, typer.Option(metavar="N", help="The budget of a run, in generations.")
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="The budget of a run, in search time.")
    ] = None,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where results go. The runs it holds are not made again.")
    ] = Path("study"),
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Local processes. By default one for each core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Send the runs to this Dask scheduler.")
    ] = None,
    date_order: DateOrderOption = None,
    decimal: DecimalOption = None,
    encoding: EncodingOption = None,
    hour_zero: HourZeroOption = None,
) -> None:
    """Compare algorithms over many seeds. Stop it at any time; the same command carries on.

    Examples:

      pavp compare mixed-10 mixed-42 --algorithm iniida --algorithm sms-emoa --generations 200
      pavp compare mixed-42 --algorithm iniida --vary mutation_factor=0.1,0.2,0.4 --evaluations 4000
      pavp compare mixed-10 --algorithm nsga3 --objectives cost_usd,time_h,energy_kwh --evaluations 4000
      pavp compare port/terminal may.csv june.csv --algorithm iniida --algorithm mine:make --time-limit 5

    Exit status 1 means that some runs failed; the others are kept.
    """
    from pavp.algorithms.settings import parse_settings
    from pavp.io.conventions import Conventions
    from pavp.plots.study import write_figures
    from pavp.reading import load_case
    from pavp.study import compare

    sources = _sources(cases)
    algorithms = _labelled(algorithm or [], label or [])
    seed_numbers = _seeds(seeds)
    varied = parse_settings(vary or (), "--vary population=20,50")
    loaded = [
        load_case(*source, hour_zero=hour_zero, date_order=date_order, decimal=decimal, encoding=encoding)
        for source in sources
    ]
    with progress_bar("Running") as show:
        study = compare(
            _named_apart(loaded, sources),
            algorithms,
            out=out,
            seeds=seed_numbers,
            generations=generations,
            evaluations=evaluations,
            time_limit_s=time_limit,
            vary={name: [value.strip() for value in values.split(",")] for name, values in varied.items()},
            objectives=",".join(objectives) if objectives else None,
            fronts=fronts or (),
            reference=reference,
            math_labels=math_labels,
            conventions=Conventions(date_order, decimal, encoding),
            workers=workers,
            scheduler=scheduler,
            on_progress=lambda done, total: show(done / total),
        )
    if study.finished:
        _show(study)
        write_figures(study, out / "plots")
        say(f"\nWrote runs.csv, fronts.csv, summary.csv, summary.md, summary.tex and plots/ in {out}")
    for failure in study.failures[:_FAILURES_SHOWN]:
        note(f"failed: {failure}", "red")
    if study.failures:
        total = len(study.failures) + len(study.finished)
        note(f"{len(study.failures)} of {total} runs failed; see {out / 'failures.txt'}.", "red")
        raise typer.Exit(1)


def _labelled(algorithms: list[str], labels: list[str]) -> list[str] | list[tuple[str, str]]:
    if not labels:
        return algorithms
    if len(labels) != len(algorithms):
        raise InputError(f"Give one --label for each --algorithm: {len(algorithms)}, not {len(labels)}.")
    return list(zip(labels, algorithms, strict=True))


def _named_apart(cases: list["Case"], sources: list[tuple[str, str | None]]) -> list["Case"]:
    """Two line-ups of one name, such as vessels.csv, go by their paths."""
    uses = Counter(case.name for case in cases)
    named = []
    for case, (terminal, lineup) in zip(cases, sources, strict=True):
        if lineup and uses[case.name] > 1:
            case = replace(case, name=f"{terminal} {lineup}")
        named.append(case)
    return named


def _seeds(text: str) -> int | list[int]:
    if re.fullmatch(r"\s*-?[0-9]+\s*", text):
        return int(text)
    seeds: list[int] = []
    for part in text.removesuffix(",").split(","):
        ends = re.fullmatch(r"\s*([0-9]+)(?:-([0-9]+))?\s*", part)
        span = range(int(ends[1]), int(ends[2] or ends[1]) + 1) if ends else ()
        if not span:
            raise InputError(f"--seeds is '{text}'; give a count, or a list such as 3,7,11-20.")
        seeds += span
    return seeds


def _sources(arguments: list[str]) -> list[tuple[str, str | None]]:
    """The arguments of `load_case` for each case. A folder, or the first file, is a terminal."""
    from pavp.io.cases.packaged import CASE_NAMES, PACKAGED_NAMES

    groups: list[list[str]] = []
    for argument in arguments:
        if (
            not groups
            or argument in PACKAGED_NAMES
            or groups[-1][0] in CASE_NAMES
            or terminal_path(argument).is_dir()
        ):
            groups.append([])
        groups[-1].append(argument)
    sources: list[tuple[str, str | None]] = []
    for first, *lineups in groups:
        if not lineups and first not in PACKAGED_NAMES:
            raise InputError(
                f"'{first}' is neither a packaged case ({', '.join(PACKAGED_NAMES)}) "
                "nor a terminal followed by its line-ups."
            )
        sources += [(str(terminal_path(first)), lineup) for lineup in lineups] or [(first, None)]
    return sources


def _show(study: "Study") -> None:
    from pavp.study.tables import indicator_name, rank_caption, rank_cells, summary_cells

    header = ["Algorithm", *(indicator_name(study, indicator) for indicator in study.indicators)]
    tables = [summary_cells(study, indicator, effect=False)[1:] for indicator in study.indicators]
    for column, case in enumerate(study.summary["case"].unique(), 1):
        rows = []
        for rows_of_algorithm in zip(*tables, strict=True):
            algorithm = rows_of_algorithm[0][0]
            rows.append([algorithm, *(row[column] for row in rows_of_algorithm)])
        heading(case)
        table(header, rows)
    marks = f"Against {study.algorithms[0]}: + better, − worse, = no significant difference."
    say(f"\nMedian (IQR). {marks} {study.basis()}", "dim")
    if len(study.ranks):
        heading("Across cases")
        (_, *indicators), *ranks = rank_cells(study)
        table(["Algorithm", *indicators], ranks)
        say(rank_caption(study), "dim")
    for text in study.notes:
        if text not in study.doubts:  # those were warnings
            say(text, "yellow")
