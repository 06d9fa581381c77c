"""The densities that `pavp import --density` gives to cargoes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from pavp.io.cases.lineup_reader import DENSITY_T_M3, quantity_column
from pavp.io.cells.names import fold
from pavp.io.cells.numbers import read_number
from pavp.io.cells.units import DENSITY
from pavp.io.mistakes import BadValueError, Mistakes, listed, probably, shown, warn
from pavp.io.tables.row import Row
from pavp.model import Parcel

_LIGHTEST_T_M3 = 0.3
_DENSEST_T_M3 = 3.0


def read_densities(given: Mapping[str, str]) -> dict[str, float]:
    """Each cargo's density in t/m³, from texts such as `0.74` or `740 kg/m3`."""
    mistakes = Mistakes()
    densities_t_m3 = {}
    for cargo, text in given.items():
        try:
            density_t_m3 = read_number(text, DENSITY, "comma" if "," in text else "point")
            if not _LIGHTEST_T_M3 <= density_t_m3 <= _DENSEST_T_M3:
                raise BadValueError("is no density of a liquid; write it as 0.74, or as '740 kg/m3'")
            densities_t_m3[cargo] = density_t_m3
        except BadValueError as error:
            mistakes.add(f"--density {cargo}={text}: {shown(text)} {error}.")
    mistakes.raise_if_any()
    return densities_t_m3


def with_densities(
    parcels: Sequence[Parcel], rows: Sequence[Row], given_t_m3: Mapping[str, float]
) -> tuple[list[Parcel], dict[Row, float], list[str]]:
    """The parcels with their tonnes turned into m³ at these densities, the density of each row, and a note.

    A cargo goes by the table's name or by its new one. A density in the row itself comes first.
    """
    cargo_named = {fold(cargo): cargo for cargo in given_t_m3}
    converted = []
    row_t_m3 = {}
    used: dict[str, None] = {}
    for parcel, row in zip(parcels, rows, strict=True):
        cargo = cargo_named.get(fold(row.text("cargo"))) or cargo_named.get(fold(parcel.cargo))
        if own_t_m3 := row.number("density_t_m3"):
            row_t_m3[row] = own_t_m3
        elif cargo:
            row_t_m3[row] = given_t_m3[cargo]
            if quantity_column(row)[1] == "tonnes":
                parcel = replace(parcel, volume_m3=parcel.volume_m3 * DENSITY_T_M3 / given_t_m3[cargo])
                used[cargo] = None
        converted.append(parcel)
    present = {row.text("cargo") for row in rows} | {parcel.cargo for parcel in parcels}
    for cargo in given_t_m3:
        if fold(cargo) not in map(fold, present):
            warn(f"--density: no row that is kept has the cargo {shown(cargo)}{probably(cargo, present)}.")
    if not used:
        return converted, row_t_m3, []
    each = listed(f"{given_t_m3[cargo]:g} t/m³ for {cargo}" for cargo in used)
    return converted, row_t_m3, [f"Turned tonnes into m³ at {each}."]
