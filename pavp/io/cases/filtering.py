"""The rows of a port's table that `--where` and `--skip` keep."""

from collections import Counter, defaultdict
from collections.abc import Callable

from pavp.errors import InputError
from pavp.io.cases.recipe import Recipe
from pavp.io.cells.names import fold, loosely
from pavp.io.mistakes import listed, probably, shown, warn
from pavp.io.tables.headers import position_of
from pavp.io.tables.row import Row
from pavp.io.tables.sheets import text_of
from pavp.io.tables.table import Table
from pavp.model.display import counted


def filter_rows(table: Table, recipe: Recipe, parts_of: Callable[[str], list[str]]) -> list[str]:
    """Narrow the table to the rows that meet every condition, and say why the others are left."""
    every_row, notes = table.rows, []
    failed: Counter[Row] = Counter()
    partly: dict[Row, str] = {}
    for is_wanted, conditions in ((True, recipe.where), (False, recipe.skip)):
        by_position: dict[int, list[str]] = defaultdict(list)
        for heading, values in conditions.items():
            by_position[position_of(heading, table.header, table.label)] += values
        for position, values in by_position.items():
            heading, keys = table.header[position], set(map(_key, values))
            texts = {row: text_of(row.at(position)) for row in every_row}
            present = {text: _key(text) for text in texts.values()}
            for value in values:
                if _key(value) not in present.values():
                    warn(f"No row has {shown(value)} in column {heading}{probably(value, present)}.")
            out = [row for row in every_row if (present[texts[row]] in keys) != is_wanted]
            if left := Counter({row.line: texts[row] for row in out if not failed[row]}.values()):
                found = listed(
                    (f"{text[:50] or 'blank'} ({count:,})" for text, count in left.most_common()), 8
                )
                why = f"is not {' or '.join(dict.fromkeys(values))}" if is_wanted else "is skipped"
                notes.append(f"Left {counted(left.total(), 'row')} whose {heading} {why}: {found}.")
            failed.update(out)
            mixed = {text for text in present if is_wanted and _has_part(text, keys, parts_of)}
            partly |= {row: f"column {heading}: {shown(texts[row])}" for row in out if texts[row] in mixed}
    for row in [row for row in partly if failed[row] == 1][:20]:
        warn(
            f"{row.label}, {partly[row]} holds a value that --where asks for among others, and the row "
            "is left out. To have it, give each of its parcels a row."
        )
    table.keep([row for row in every_row if not failed[row]])
    if every_row and not table.rows:
        raise InputError(" ".join([f"No row of {table.label} meets every --where and --skip.", *notes]))
    return notes


def _key(text: str) -> str:
    return fold(loosely(text)).rstrip(".")


def _has_part(text: str, keys: set[str], parts_of: Callable[[str], list[str]]) -> bool:
    parts = [*parts_of(text), *text.replace(";", ",").replace("/", ",").replace("+", ",").split(",")]
    return any(_key(part) in keys for part in parts) or any(_key(text) == 2 * key for key in keys)
