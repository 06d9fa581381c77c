"""Cells that hold one of a few words: a direction, yes or no, what an outage stops."""

from dataclasses import dataclass
from typing import Generic, TypeVar

from pavp.io.cells.units import squeeze
from pavp.io.mistakes import BadValueError
from pavp.model.plan import DISCHARGE, LOAD

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Vocabulary(Generic[T]):
    """The words that a cell may hold, in any letter case, and what each means."""

    meanings: dict[str, T]
    complaint: str  # follows a value that is none of them

    def __contains__(self, text: str) -> bool:
        return squeeze(text) in self.meanings

    def find(self, text: str) -> T:
        """What a word means."""
        if text not in self:
            raise BadValueError(self.complaint)
        return self.meanings[squeeze(text)]


def _vocabulary(complaint: str, words: dict[T, str]) -> Vocabulary[T]:
    meanings = {squeeze(word): meaning for meaning, many in words.items() for word in many.split()}
    return Vocabulary(meanings, complaint)


# No "in" or "out": cargo that goes in at the terminal goes out at the ship.
DIRECTIONS = _vocabulary(
    "is neither load nor discharge; write one of those, or name its meaning with `pavp import --direction`",
    {
        LOAD: "load loads loading ldg l export exports exp emb embarque carga carregamento exportação "
        "exportación chargement 装 装船 装货 出口",
        DISCHARGE: "discharge discharges discharging disch dis d unload unloading import imports imp desc "
        "descarga desembarque importação importación déchargement 卸 卸船 卸货 进口",
    },
)
TRUTH = _vocabulary("is neither yes nor no", {True: "yes y true on 1", False: "no n false off 0"})
STOPS = _vocabulary(
    "is neither 'all' nor 'mooring'", {"all": "all everything", "mooring": "mooring berthing movements"}
)
HIGH_OR_LOW = _vocabulary(
    "marks neither high nor low water; write H or L",
    {
        "high": "h hh lh hw hhw lhw high highwater hightide pm preamar pleamar 高潮",
        "low": "l ll hl lw llw hlw low lowwater lowtide bm baixamar bajamar 低潮",
    },
)
