"""Says which columns of a table are not read, and warns of those that look as if they were meant to count."""

import re
from collections.abc import Collection, Sequence

from pavp.io.cells.labels import QUANTITY_WORDS, read_label, words_of
from pavp.io.cells.numbers import typed_number
from pavp.io.cells.units import MASS, is_unit, squeeze
from pavp.io.cells.words import DIRECTIONS
from pavp.io.mistakes import listed, notice, shown, warn
from pavp.io.tables.headers import nearly, quantity_in
from pavp.io.tables.joining import holds_times
from pavp.io.tables.table import Table

_MOST_EXAMINED = 60
_CALLED_OFF = re.compile(
    r"(?i)\b(cancel+ed|cancelad[oa]|annul[ée]|withdrawn|omitted|deleted|sailed|departed)\b"
)
_SECOND = {"second", "third", "2nd", "3rd", "2", "3", "segunda", "segundo"}
_WAYS = {"load", "loading", "export", "discharge", "unload", "import", "embarque", "descarga"}
_LASTING = {"duration", "hours", "days", "length", "lasts"}
_GRAVITIES = {"sg", "gravity", "api", "dens", "densidade", "densidad", "dichte", "密度"}
_MODES = {"barge", "rail", "train", "truck", "pipeline"}
_WEEKDAY = re.compile(
    r"(?i)(mo|tu|we|th|fr|sa|su|seg|ter|qua|qui|sex|sáb|dom|lun|mar|mi[eé]|jue|vie)\D{0,10}"
)


def report_unread(table: Table, used: Collection[int] = ()) -> None:
    """Report every column with values that is not read. Those at the `used` positions serve otherwise."""
    left_out = [name for name, heading in table.headings.renamed.items() if not heading]
    others = []
    for count, (position, heading) in enumerate(table.unread(unnamed=True).items()):
        found = table.headings.recognise(heading)
        if position in used or (found and found[0].name in left_out):
            continue
        unnamed = f"column {position + 1} (no heading)"
        if doubt := count < _MOST_EXAMINED and _doubt(table, position, heading):
            warn(f"{table.label}: {f'column {shown(heading)}' if heading else unnamed} is ignored; {doubt}.")
        elif table.texts_at(position):
            others.append(heading or unnamed)
    if others:
        notice(f"{table.label}: not read: {listed(others, 20)}.")


def _doubt(table: Table, position: int, heading: str) -> str:
    """Why a column may have been meant to count, and how to have it count."""
    layout, is_import = table.layout, table.headings.is_import and bool(heading)
    texts = table.texts_at(position)
    if heading.startswith("#") or not texts:
        return ""
    absent = [column for column in layout.columns if column.name not in table.places]
    absent = [column for column in absent if column.name not in table.headings.renamed]

    def remedy(name: str) -> str:
        return f'give --column "{name}={heading}"' if is_import else f"call it '{name}'"

    if "tonnes" in layout.column_named:
        names = {column.name for column in absent}
        words = {part for word in words_of(heading) for part in re.split(r"(?<=[a-z]{3})(?=\d$)", word)}
        is_further = words & (_SECOND | _WAYS) or heading.endswith(".1")  # as pandas numbers a second one
        if is_further and (
            words & QUANTITY_WORDS
            or quantity_in(read_label(heading, MASS).unit)
            or words & {"tonnes", "tons"}
        ):
            if any((number := typed_number(text)) and any(number.readings.values()) for text in texts):
                way = f'give --second "tonnes={heading}"' if is_import else "give it a row of its own"
                return f"if it is another parcel, {way}"
            return ""
        loads = [text for text in texts if DIRECTIONS.meanings.get(squeeze(text)) == "load"]
        are_initials = all(text in DIRECTIONS for text in texts) and (
            words & _WAYS or len(loads) < len(texts)
        )
        if "direction" in names and any(text[1:] or are_initials for text in loads):
            return f"every parcel is taken as a discharge. If this is its direction, {remedy('direction')}"
        if "density_t_m3" in names and "tonnes" in table.places and words & _GRAVITIES:
            return f"tonnes become m³ at a standard density. If this is it in t/m³, {remedy('density_t_m3')}"
        if "mode" in names and _MODES.intersection(map(squeeze, texts)):
            return f"every call is taken as a ship. If this is its mode, {remedy('mode')}"
        if "unit" in names and texts and all(is_unit(text) and not typed_number(text) for text in set(texts)):
            return f"if it is the unit of the quantity, {remedy('unit')}"
        if called_off := next(filter(_CALLED_OFF.fullmatch, texts), None):
            way = f'give --skip "{heading}={called_off}"' if is_import else "delete them"
            return f"rows marked {shown(called_off)} are planned like the others. To leave them out, {way}"
        if "pump_m3h" in names and words & {"rate", "flow"} and not words & {"demurrage", "freight"}:
            return f"if it is the rate of pumping, {remedy('pump_m3h')}"
        if "alongside_berth" in names and "alongside" in words and not is_import:
            return f"if it is the berth at which the call lies at hour 0, {remedy('alongside_berth')}"
        if words & _SECOND:
            return ""
    if "every_h" in layout.column_named and _LASTING.intersection(words_of(heading)):
        return "an outage lasts until its 'end', and with none for good. Give the end of each"
    if "height_m" in table.places and (found := table.headings.recognise(heading)) and found[1]:
        return ""  # the height again, in another unit
    if "height_m" in table.places and _are_weekdays(heading, texts):
        return ""
    moment = next((c.name for c in layout.columns if c.is_moment and c.name in table.places), None)
    if moment and table.has_only_days(moment) and holds_times([row.cells for row in table.rows], position):
        way = f'give --column "{moment}={table.places[moment].heading}+{heading}"'
        return f"if it is the time of day of the {moment}, " + (
            way if is_import else f"call it '{moment} time'"
        )
    if name := nearly(heading, absent):
        return f"probably {shown(name)} is meant. If so, {remedy(name)}"
    if layout.is_small:
        return (
            f"the columns of this table are {listed(layout.column_named)}. If it is meant to count, rename "
            "it; if it is a remark, begin its heading with #"
        )
    return ""


def _are_weekdays(heading: str, texts: Sequence[str]) -> bool:
    is_named = not heading or bool({"day", "weekday", "dia", "dow"}.intersection(words_of(heading)))
    return is_named and all(map(_WEEKDAY.fullmatch, texts))
