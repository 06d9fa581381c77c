"""`pavp import`: turn a port's own table into a line-up."""

from collections import defaultdict
from pathlib import Path
from typing import Annotated

import typer

from pavp.cli.reading import DateOrderOption, DecimalOption, EncodingOption
from pavp.errors import InputError
from pavp.io.conventions import Conventions


def command(
    table: Annotated[
        Path, typer.Argument(metavar="TABLE", help="The port's table: CSV or xlsx.", show_default=False)
    ],
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="OURS=THEIRS", help="Read a line-up column from this one. OURS= leaves it out."),
    ] = None,
    where: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COLUMN=VALUE",
            help="Keep only such rows. Values of one column are alternatives; all columns must hold.",
        ),
    ] = None,
    cargo: Annotated[
        list[str] | None, typer.Option(metavar="THEIRS=OURS", help="Rename a cargo. Others keep their name.")
    ] = None,
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="The sheet of a workbook to read.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The line-up to write: CSV or xlsx.", show_default="vessels.csv"),
    ] = None,
    date_order: DateOrderOption = None,
    decimal: DecimalOption = None,
    encoding: EncodingOption = None,
) -> None:
    """Turn a port's own table into a line-up. A missing DWT or pump rate is estimated.

    --column, --where and --cargo may each be given many times. Example:

      pavp import port.csv --column vessel=Navio --column arrival=Chegada \\
          --column cargo=Mercadoria --column tonnes=Peso --where Sentido=DESC \\
          --cargo "OLEO DIESEL=diesel" --out vessels.csv
    """
    from pavp.io.atomic import refuse_to_overwrite
    from pavp.io.cases.case_writer import write_lineup
    from pavp.io.cases.port_table import Recipe, import_lineup

    recipe = Recipe(
        _one_each("--column", column), _pairs("--where", where), _one_each("--cargo", cargo), sheet
    )
    if blank := [theirs for theirs, ours in recipe.cargoes.items() if not ours]:
        raise InputError(*(f"--cargo {theirs}= gives no new name." for theirs in blank))
    if out is None:
        out = Path("vessels.csv")
        if out.exists():
            raise InputError("vessels.csv already exists. To replace it, give --out vessels.csv.")
    refuse_to_overwrite([table], [out])
    imported = import_lineup(table, recipe, Conventions(date_order, decimal, encoding))
    write_lineup(imported.parcels, out, imported.hour_zero)
    typer.echo("\n".join([*imported.notes, f"Wrote {out}."]))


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
        raise InputError(*(f"{flag} gives {name} twice: {' and '.join(pairs[name])}." for name in repeated))
    return {name: values[0] for name, values in pairs.items()}
