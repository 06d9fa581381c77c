"""The annealer's settings: the few of its numbers that a user can give."""

from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import Field

GAP_SHARE = 0.3


def _factor(meaning: str) -> Any:
    return Field(ge=0.001, le=1000, allow_inf_nan=False, description=f"{meaning}, from 0.001 to 1000")


StartHeat = Annotated[float, _factor("a factor on the temperature at which each walk starts")]
EndHeat = Annotated[float, _factor("a factor on the temperature at which each walk ends")]
GapShare = Annotated[
    float,
    Field(
        ge=0,
        le=1,
        allow_inf_nan=False,
        description="for a front, the share of walks that are aimed into its gaps, from 0 to 1",
    ),
]
AdaptsMoves = Annotated[bool, Field(description="true draws a move more often the more it has changed plans")]


@dataclass(frozen=True)
class Settings:
    """The values for one run."""

    start_heat: float = 1.0
    end_heat: float = 1.0
    gap_share: float = GAP_SHARE
    adapt_moves: bool = True
