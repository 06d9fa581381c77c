"""What a column's heading says besides its name: a unit, a time zone, or the order of day and month."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import timedelta, timezone
from functools import lru_cache

from pavp.io.cells.units import BORE, HOURS, SCALES, Measure, is_unit, squeeze
from pavp.io.conventions import DateOrder


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


QUANTITY_WORDS = _set(
    "quantity qty qtd qtde quantidade cantidad quantite menge amount cargo parcel volume vol volumen weight "
    "wt peso poids gewicht tonnage tonelagem tonelaje 重量 数量 货量"
)
_REMARKS = _set(
    "est estimate estimated approx planned expected nominated declared actual total gross net nett max min "
    "maximum summer overall loaded discharged arrival departure previsto prevista estimado bruto liquido "
    "first second third 1st 2nd 3rd optional required dwt in of at per em en de x one arm air vac gsv nsv "
    "15c 20c 60f 15 20 60 mllw lat cd chart datum above sailing msl amsl mtl mlw mhw mhhw navd navd88 ngvd "
    "igld stnd odn aod nap ahd mean sea level"
)
# Remarks that may make a column another one, as in `Volume (departure)`.
_TELLING_REMARKS = _set("max min maximum loaded discharged arrival departure sailing")
_HARMLESS = re.compile(
    r"\d+|[dmyahs]{1,8}|hhmm|24h|iso|local|time|date|lt|ut|utc\d*|gmt\d*|zulu|[a-z]{1,2}[sd]t|[cew]et|"
    r"name|names|id|no|yes|y|n|list|text|or|and|usd|type|grade"
)
# Parts of units, and units that pavp cannot convert. A heading with one of them is never taken as bare.
_UNIT_WORDS = _set(
    "us uk imperial long short cubic metric cu cubicos mil lakh cm3 ml dm3 cc teu teus mmbtu scf mmscf "
    "nm3 sm3 mcf gj mwh fathom fathoms yd yds yards miles api baume month year eur gbp brl cny rmb jpy inr "
    "sgd aud cad euro euros cwt quintals drums hl mbbl mbbls mb mmt mcm st"
)
_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]?")
_WORD = re.compile(
    r"[万千]|(?:立方米|公斤|厘米|吨|桶|方|米|升)$|[^\W_]+?(?=[万千]?(?:立方米|公斤|厘米|吨|桶|方|米|升)$)|[^\W_]+|[%$]"
)


@dataclass(frozen=True)
class Label:
    """A heading taken apart. `unit` is as it was typed, whether or not pavp knows it."""

    stem: str  # the rest of the heading, squeezed
    unit: str = ""
    stray: str = ""  # a word after the name of a quantity, which may be a unit that nobody told pavp of


def words_of(text: str) -> list[str]:
    """The words of a heading, squeezed: `cargoQty_m³` gives cargo, qty and m3."""
    text = unicodedata.normalize("NFKC", text).replace("€", " eur ").replace("£", " gbp ")
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", re.sub(r"(?i)\bb/l\b", " ", text))
    text = re.sub(r"(?<=\d)[,.^ ](?=000\b|[36]\b)|(?<=\bm)\^", "", re.sub(r"(?i)\bm[/.]t\b", "mt", text))
    words = []
    for word in map(squeeze, _WORD.findall(text)):
        name = next((n for n in QUANTITY_WORDS if word.startswith(n) and is_unit(word[len(n) :])), "")
        words += [name, word[len(name) :]] if len(word) - 1 > len(name) > 0 else [word]
    return words


@lru_cache(maxsize=2**12)
def read_label(heading: str, measure: Measure) -> Label:
    """The unit that a heading gives to a column of this measure, however it is written."""
    heading = unicodedata.normalize("NFKC", heading)
    outside = words_of(_BRACKETS.sub(" ", heading))
    inside = [word for part in _BRACKETS.findall(heading) for word in words_of(part)]
    own = {"min"} if measure is HOURS else {"in"} if measure is BORE else set()
    own &= set(inside or outside[-1:])

    def counts(word: str) -> bool:
        is_remark = word in _REMARKS or word in QUANTITY_WORDS or re.fullmatch(r"\d", word)
        return word in own or not is_remark

    def is_unit_word(at: int, word: str) -> bool:
        if word == "imp":  # also short for import
            return "gal" in squeeze(heading)
        is_initial = at == 0 and len(word) == 1 and word not in "万千" and len(outside) > 1
        return (word in SCALES or word in _UNIT_WORDS or is_unit(word)) and not is_initial

    loose = [word for at, word in enumerate(outside) if counts(word) and is_unit_word(at, word)]
    bracketed = list(filter(counts, inside))
    are_scales = [all(word in SCALES for word in words) for words in (bracketed, loose)]
    unit = loose + bracketed if any(are_scales) else bracketed
    rest = [word for word in outside if word not in loose]
    if loose and rest[-1:] in (["in"], ["em"], ["en"], ["x"]):
        rest.pop()
    is_stray = not unit and len(rest) > 1 and rest[-2] in QUANTITY_WORDS and counts(rest[-1])
    return Label("".join(rest), " ".join(unit), rest[-1] if is_stray and len(rest[-1]) > 1 else "")


def qualifiers_in(heading: str) -> list[str]:
    """The words in a heading's brackets that are no unit, format or harmless remark."""
    heading = unicodedata.normalize("NFKC", heading)
    parts = [part for part in _BRACKETS.findall(heading) if not is_unit(part)]
    words = [word for part in parts for word in words_of(part)]
    known = (_REMARKS - _TELLING_REMARKS) | QUANTITY_WORDS | _UNIT_WORDS | SCALES.keys()
    return [word for word in words if not (word in known or is_unit(word) or _HARMLESS.fullmatch(word))]


def hours_unit_in(heading: str) -> str:
    """The unit that a heading gives to moments typed as numbers, as in `arrival (days)`."""
    words = words_of(heading)
    has_unit = (
        len(words) > 1 and HOURS.factor(words[-1]) and len(words[-2]) > 1 and words[-2] not in ("mm", "hh")
    )
    return words[-1] if has_unit else ""


def zone_in(text: str) -> timezone | None:
    """The time zone in a heading such as `ETA (UTC)` or `ETA GMT-3`."""
    found = re.search(
        r"(?i)(?<![a-z])(?:utc|gmt|zulu|(?-i:UT))(?![a-z]) ?(?:([+−-]) ?(1[0-4]|0?\d)(?::?([0-5]\d))?)?", text
    )
    if not found:
        return None
    offset = timedelta(hours=int(found[2] or 0), minutes=int(found[3] or 0))
    return timezone(offset if found[1] == "+" else -offset)


def date_order_in(heading: str) -> DateOrder | None:
    """The order of day and month in a heading such as `ETA (dd/mm/yyyy)`."""
    found = re.search(r"(?i)(?<![a-z/.-])(?:(dd?[/.-]mm?)|mm?[/.-]dd?)[/.-][ya]", heading)
    return None if not found else "day-first" if found[1] else "month-first"
