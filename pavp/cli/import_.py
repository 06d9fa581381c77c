"""`pavp import`: turn a port's own table into a line-up."""

from collections import defaultdict
from pathlib import Path
from typing import Annotated

import typer

from pavp.cli.console import say
from pavp.cli.reading import DateOrderOption, DecimalOption, EncodingOption
from pavp.errors import InputError


def command(
    table: Annotated[
        Path, typer.Argument(metavar="TABLE", help="The port's table: CSV or xlsx.", show_default=False)
    ],
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="OURS=THEIRS", help="Read a line-up column from this one. OURS= leaves it out."),
    ] = None,
    second: Annotated[
        list[str] | None,
        typer.Option(metavar="OURS=THEIRS", help="Read a second parcel of the row from these columns."),
    ] = None,
    unit: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN=UNIT", help="State a column's unit, as in tonnes=kg.")
    ] = None,
    where: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COLUMN=VALUE",
            help="Keep only such rows. Values of one column are alternatives; all columns must hold.",
        ),
    ] = None,
    skip: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN=VALUE", help="Leave such rows out.")
    ] = None,
    direction: Annotated[
        list[str] | None,
        typer.Option(metavar="THEIRS=OURS", help="Say whether a word of theirs means load or discharge."),
    ] = None,
    cargo: Annotated[
        list[str] | None, typer.Option(metavar="THEIRS=OURS", help="Rename a cargo. Others keep their name.")
    ] = None,
    density: Annotated[
        list[str] | None,
        typer.Option(
            metavar="CARGO=T_M3", help="Turn a cargo's tonnes into m³ at this density, not at 0.87."
        ),
    ] = None,
    keep_last: Annotated[
        bool, typer.Option("--keep-last", help="In a daily log, keep the last row of each parcel.")
    ] = False,
    latest: Annotated[
        str | None,
        typer.Option(
            metavar="COLUMN", help="In a daily log, keep each call's rows with the latest date here."
        ),
    ] = None,
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="The sheet of a workbook to read.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The line-up to write: CSV or xlsx.", show_default="vessels.csv"),
    ] = None,
    save: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save these options, all but --out, as TOML.")
    ] = None,
    recipe: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Use saved options. Those given here come first.")
    ] = None,
    date_order: DateOrderOption = None,
    decimal: DecimalOption = None,
    encoding: EncodingOption = None,
) -> None:
    """Turn a port's own table into a line-up. A missing DWT or pump rate is estimated.

    Each option of the form A=B may be given many times. Examples:

      pavp import port.csv --column vessel=Navio --column arrival=Chegada \\
          --column cargo=Mercadoria --column tonnes=Peso --where Tipo=LIQUIDO \\
          --cargo "OLEO DIESEL=diesel" --save port.toml
      pavp import tomorrow.csv --recipe port.toml --out vessels.csv
    """
    from pavp.io.atomic import refuse_to_overwrite
    from pavp.io.cases.case_writer import write_lineup
    from pavp.io.cases.port_table import import_lineup
    from pavp.io.cases.recipe import Recipe, read_recipe, write_recipe

    options = Recipe(
        sheet=sheet,
        date_order=date_order,
        decimal=decimal,
        encoding=encoding,
        keep_last=keep_last,
        latest=latest,
        column=_one_each("--column", column),
        second=_pairs("--second", second),
        unit=_one_each("--unit", unit),
        where=_pairs("--where", where),
        skip=_pairs("--skip", skip),
        cargo=_one_each("--cargo", cargo),
        direction=_one_each("--direction", direction),
        density=_one_each("--density", density),
    )
    if recipe:
        options = read_recipe(recipe).overridden_by(options)
    if options.keep_last and options.latest:
        raise InputError("--keep-last and --latest are two ways to the same end; give one.")
    if out is None:
        out = Path("vessels.csv")
        if out.exists():
            raise InputError("vessels.csv already exists. To replace it, give --out vessels.csv.")
    if save and (save.suffix.lower() != ".toml" or save.resolve() == out.resolve()):
        raise InputError(f"--save {save}: give the options a file of their own, whose name ends in .toml.")
    refuse_to_overwrite([table, *filter(None, [recipe])], [out])
    imported = import_lineup(table, options)
    write_lineup(imported.parcels, out, imported.hour_zero)
    if save:
        refuse_to_overwrite([table], [save])
        write_recipe(options, save)
    for line in (*imported.notes, f"Wrote {out}" + (f" and {save}." if save else ".")):
        say(line)


def _pairs(flag: str, given: list[str] | None) -> dict[str, list[str]]:
    from pavp.io.cells.names import tidy

    values = defaultdict(list)
    for pair in given or ():
        name, equals, value = map(tidy, pair.partition("="))
        if not (name and equals):
            raise InputError(f"{flag} '{pair}' is not of the form NAME=VALUE.")
        values[name].append(value)
    return values


def _one_each(flag: str, given: list[str] | None) -> dict[str, str]:
    pairs = _pairs(flag, given)
    if repeated := [name for name, values in pairs.items() if len(set(values)) > 1]:
        raise InputError(
            *(f"{flag} gives {name} twice: {' and '.join(pairs[name])}; give one." for name in repeated)
        )
    return {name: values[0] for name, values in pairs.items()}
