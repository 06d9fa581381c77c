"""How to read a port's table, and the small TOML file in which that is kept from one day to the next."""

import json
import shlex
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, get_args

from pavp.errors import InputError
from pavp.io.atomic import write_whole
from pavp.io.cells.names import tidy
from pavp.io.cells.units import squeeze
from pavp.io.conventions import Conventions, DateOrder, DecimalMark
from pavp.io.mistakes import Mistakes, listed, probably, shown
from pavp.io.tables.text import decode, read_bytes

FORMAT = 1
_LISTS = ("second", "where", "skip")
_CHOICES = {"decimal": get_args(DecimalMark), "date_order": get_args(DateOrder)}


@dataclass(frozen=True)
class Recipe:
    """The options of `pavp import`, each under its own name."""

    sheet: str | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    keep_last: bool = False
    latest: str | None = None  # the heading of the date on which a row was listed
    column: Mapping[str, str] = field(default_factory=dict)  # its heading for each of ours; "" leaves one out
    second: Mapping[str, Sequence[str]] = field(default_factory=dict)  # the same, for further parcels
    unit: Mapping[str, str] = field(default_factory=dict)  # by our column or its heading
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)  # by its heading, the values to keep
    skip: Mapping[str, Sequence[str]] = field(default_factory=dict)  # and those to leave
    cargo: Mapping[str, str] = field(default_factory=dict)  # our name for each of its cargoes
    direction: Mapping[str, str] = field(default_factory=dict)  # load or discharge, for each of its words
    density: Mapping[str, str] = field(default_factory=dict)  # for each cargo, in t/m³ or with a unit

    @property
    def conventions(self) -> Conventions:
        """How the table is written."""
        return Conventions(self.date_order, self.decimal, self.encoding)

    def overridden_by(self, other: "Recipe") -> "Recipe":
        """This recipe, with whatever the other gives in its place."""
        changes = other._given()
        for name, value in changes.items():
            if isinstance(value, Mapping):
                kept = {k: v for k, v in getattr(self, name).items() if squeeze(k) not in map(squeeze, value)}
                changes[name] = kept | dict(value)
        return replace(self, **changes)

    def command(self, table: Path) -> str:
        """The command that imports a table in this way."""
        words = ["pavp", "import", str(table)]
        for name, value in self._given().items():
            flag = f"--{name.replace('_', '-')}"
            if not isinstance(value, Mapping):
                words += [flag] if value is True else [flag, value]
                continue
            for key, each in value.items():
                for one in each if name in _LISTS else [each]:
                    words += [flag, f"{key}={one}"]
        return shlex.join(words)

    def _given(self) -> dict[str, Any]:
        return {each.name: value for each in fields(self) if (value := getattr(self, each.name))}


def write_recipe(recipe: Recipe, path: Path) -> None:
    """Save a recipe as TOML."""

    def spelled(value: object) -> str:
        return json.dumps(value, ensure_ascii=False)  # TOML writes texts, lists and truth as JSON does

    lines = ["# Options for: pavp import TABLE --recipe THIS_FILE", f"format = {FORMAT}"]
    for name, value in recipe._given().items():
        if isinstance(value, Mapping):
            lines += ["", f"[{name}]", *(f"{spelled(key)} = {spelled(each)}" for key, each in value.items())]
        else:
            lines.append(f"{name} = {spelled(value)}")
    with write_whole(path) as temporary:
        temporary.write_text("\n".join(lines) + "\n", encoding="utf-8")


def read_recipe(path: Path) -> Recipe:
    """A saved recipe. Whatever in it is not an option is refused."""
    lines = map(tidy, decode(read_bytes(path), path.name, None).split("\n"))
    try:
        document = tomllib.loads("\n".join("" if line.startswith("```") else line for line in lines))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f'{path.name} is not valid TOML: {error}. A line reads like: vessel = "Navio". '
            "`pavp import --save` writes such a file."
        ) from None
    if (version := str(document.pop("format", FORMAT))) != str(FORMAT):
        raise InputError(
            f"{path.name} has format {version}, and this pavp reads format {FORMAT}. Upgrade pavp."
        )
    mistakes, blank = Mistakes(), Recipe()
    names, options = [each.name for each in fields(Recipe)], {}
    for key, value in document.items():
        name = key.lower().replace("-", "_")
        if name not in names:
            hint = probably(name, names) or f"; they are {listed(names, 20)}"
            mistakes.add(f"{path.name}: {shown(key)} is not an option of a recipe{hint}.")
        elif isinstance(getattr(blank, name), Mapping):
            options[name] = _table(value, name, path.name, mistakes)
        elif name in _CHOICES:
            options[name] = next(
                (each for each in _CHOICES[name] if squeeze(each) == squeeze(str(value))), None
            )
            if not options[name]:
                choices = " or ".join(map(shown, _CHOICES[name]))
                mistakes.add(f"{path.name}: {key} is {shown(value)}; it must be {choices}.")
        elif isinstance(value, bool if name == "keep_last" else str):
            options[name] = value
        else:
            wanted = "true or false" if name == "keep_last" else "a text in quotation marks"
            mistakes.add(f"{path.name}: {key} is {shown(value)}; it must be {wanted}.")
    mistakes.raise_if_any()
    return Recipe(**options)


def _table(table: object, name: str, label: str, mistakes: Mistakes) -> Any:
    if not isinstance(table, dict):
        mistakes.add(f'{label}: {name} must be a table: [{name}], and below it lines such as "A" = "B".')
        return {}
    read = {}
    for key, value in table.items():
        if name == "density" and type(value) in (int, float):
            value = str(value)
        values = value if isinstance(value, list) and name in _LISTS else [value]
        if not values or not all(isinstance(each, str) for each in values):
            mistakes.add(f"{label}: {key} under [{name}] is {shown(value)}; put it in quotation marks.")
        read[key] = values if name in _LISTS else value
    return read
