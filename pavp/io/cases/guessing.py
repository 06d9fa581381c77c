"""Which column of a port's table is which, as far as its headings and values tell."""

import re
from collections.abc import Callable, Sequence
from statistics import median

from pavp.io.cells.dates import date_readings, window_ends
from pavp.io.cells.labels import QUANTITY_WORDS, read_label, words_of
from pavp.io.cells.numbers import typed_number
from pavp.io.cells.units import MASS, squeeze
from pavp.io.cells.words import Vocabulary
from pavp.io.tables.headers import QUANTITIES, quantity_in
from pavp.io.tables.table import Table

_SAMPLE = 200
# For each column, the words that point to it, the surest first.
_HINTS = {
    "vessel": "vessel ship navio embarcacao buque nave navire schiff schip судно 船名 tanker "
    "name nome nombre",
    "arrival": "eta arrival chegada cheg llegada arribo arrivee ankunft aankomst прибытие 到港时间 "
    "expected etb atracacao berthing date data fecha",
    "cargo": "cargo product goods commodity grade mercadoria produto producto mercancia carga marchandise "
    "produit ladung lading груз 货名 货种",
    "tonnes": "tonnes tons toneladas peso weight qty qtd quantity quantidade cantidad previsto volume "
    + " ".join(sorted(QUANTITY_WORDS - {"cargo"})),
}


def guess_columns(table: Table) -> dict[str, str]:
    """A heading for each needed column that the table lacks, where one fits."""
    samples = {at: table.texts_at(at)[:_SAMPLE] for at in table.unread()}
    tests: dict[str, Callable[[str], object]] = {
        "arrival": lambda text: date_readings(text) or window_ends(text),
        "tonnes": lambda text: typed_number(text) and not date_readings(text),
        "vessel": _is_name,
        "cargo": _is_name,
    }
    wanted = [name for name in tests if name not in table.places]
    if "volume_m3" in table.places and "tonnes" in wanted:
        wanted.remove("tonnes")
    guesses = {}
    for by_values in (False, True):
        for name in wanted:
            fitting = [at for at, texts in samples.items() if _mostly(texts, tests[name])]
            if name == "tonnes":
                fitting = [at for at in fitting if _may_be_quantity(table.header[at])]
            ranks = {at: rank for at in fitting if (rank := _rank(name, table.header[at])) is not None}
            if by_values:
                ranks = dict.fromkeys(_by_values(name, fitting, samples), 0)
            if ranks and name not in guesses:
                best = min(ranks, key=ranks.__getitem__)
                guesses[name] = table.header[best]
                del samples[best]
    unit = read_label(guesses.get("tonnes", ""), MASS).unit
    if quantity_in(unit) == "volume_m3" or (
        not unit and squeeze(guesses.get("tonnes", "")).startswith("vol")
    ):
        guesses["volume_m3"] = guesses.pop("tonnes")
    return {name: guesses[name] for name in ("vessel", "arrival", "cargo", *QUANTITIES) if name in guesses}


def direction_column(table: Table, directions: Vocabulary[str]) -> int | None:
    """The position of the first column that is not read and holds directions."""

    def is_direction(text: str) -> bool:
        return (text in directions and (len(text) > 1 or not text.isascii())) or (
            " " in text and all(word in directions for word in text.split())
        )

    for position in table.unread():
        texts = table.texts_at(position)
        if 2 * len(texts) >= len(table.rows) and _mostly(texts[:_SAMPLE], is_direction):
            return position
    return None


def _mostly(texts: Sequence[str], test: Callable[[str], object]) -> bool:
    return 2 * sum(bool(test(text)) for text in texts) >= len(texts) > 0


def _is_name(text: str) -> bool:
    return bool(re.search(r"[^\W\d_]{2}", text)) and not typed_number(text) and not date_readings(text)


def _may_be_quantity(heading: str) -> bool:
    unit = read_label(heading, MASS).unit
    words = set(words_of(heading))
    is_named = bool(unit and quantity_in(unit.split()[-1]))  # `mil t`, whose scale is then asked for
    return (not unit or is_named or bool(quantity_in(unit))) and not {"dwt", "gt", "grt", "imo"} & words


def _rank(name: str, heading: str) -> int | None:
    words = words_of(heading)
    if name == "tonnes" and quantity_in(read_label(heading, MASS).unit):
        words.append("quantity")
    hints = list(map(squeeze, _HINTS[name].split()))
    return min((hints.index(word) for word in words if word in hints), default=None)


def _by_values(name: str, fitting: list[int], samples: dict[int, list[str]]) -> list[int]:
    """The columns whose values alone point to this one, the likeliest first."""
    if name == "tonnes":

        def size(at: int) -> float:
            return median(max(n.readings.values()) for text in samples[at] if (n := typed_number(text)))

        sized = [at for at in fitting if 500 <= size(at) <= 500_000]
        return sized if len(sized) == 1 else []
    if name == "vessel":
        return sorted(fitting, key=lambda at: -len(set(samples[at])))
    return fitting if name == "arrival" or len(fitting) == 1 else []
