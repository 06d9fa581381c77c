"""An algorithm's settings are the keyword parameters of the function that builds it."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from math import isfinite
from typing import Annotated, Any, Literal, get_args, get_type_hints

import numpy as np
from pydantic import Field, PydanticUserError, TypeAdapter, ValidationError
from pydantic.fields import FieldInfo

from pavp.errors import InputError


def _share(meaning: str) -> Any:
    return Field(ge=0, le=1, allow_inf_nan=False, description=f"{meaning}, from 0 to 1")


PopulationSize = Annotated[
    int, Field(ge=2, le=100_000, description="members, and offspring in a generation; at least 2")
]
CrossoverRate = Annotated[float, _share("the chance that two parents cross")]
MutationRate = Annotated[float, _share("the chance that a child mutates")]
RankDecay = Annotated[float, _share("a parent of Pareto rank n crosses at this to the power n")]
MutationFactor = Annotated[float, _share("the mutation rate as a share of the crossover rate")]
Neighbours = Annotated[int, Field(ge=2, description="the subproblems that mate with each one; at least 2")]
Selection = Annotated[
    Literal["random", "tournament"], Field(description="how parents are picked: random or tournament")
]
Routing = Annotated[
    Literal["dijkstra", "heap", "compiled"],
    Field(description="where routes come from: dijkstra, heap or compiled"),
]
Start = Annotated[
    Literal["random", "first-come"],
    Field(description="random, or first-come to put that rule's chromosome in the first population"),
]
KeepsArchive = Annotated[
    bool, Field(description="true returns the front of all plans tried, not of the last population")
]

_ANY_TEXT = Annotated[int | float | bool | str, Field(union_mode="left_to_right")]
_NUMBER = Annotated[int | float, Field(union_mode="left_to_right")]
_LIKE_DEFAULT: dict[type, Any] = {bool: bool, int: _NUMBER, float: float, str: str}


@dataclass(frozen=True)
class Setting:
    """`kind` is a type that pydantic can check, or None for any value."""

    name: str
    default: Any
    kind: Any = None

    @property
    def meaning(self) -> str:
        """What it does and which values it takes, if its annotation says."""
        notes = (each.description for each in get_args(self.kind) if isinstance(each, FieldInfo))
        return next(filter(None, notes), "")

    def read(self, value: object) -> Any:
        """The value in the setting's own type, from text or from Python."""
        if isinstance(value, np.generic):
            value = value.item()
        kind: Any = self.kind or (_ANY_TEXT if isinstance(value, str) else Any)
        try:
            read = TypeAdapter(kind).validate_python(value)
        except PydanticUserError:  # a class of the user's own
            return value
        except ValidationError as error:
            raise InputError(f"{self.name} is {value!r}, but {_wanted(error)}.") from None
        if isinstance(value, bool) and not isinstance(read, bool):
            raise InputError(f"{self.name} is {value!r}, but should be a number.")
        return read


def _wanted(error: ValidationError) -> str:
    """pydantic's message in plain words, such as "should be a whole number"."""
    message = error.errors()[-1]["msg"].removeprefix("Input ")
    message = message.partition(", unable")[0].partition(", got")[0]
    return message.replace("a valid boolean", "true or false").replace("valid integer", "whole number")


def settings_of(build: Callable[..., Any], *, after: int = 1) -> dict[str, Setting]:
    """A function's parameters, but for the first `after`, such as the problem, which pavp itself passes.

    A parameter with no annotation takes values like its default.
    """
    hints: dict[str, Any] = {}
    with suppress(NameError, TypeError):
        hints = get_type_hints(build, include_extras=True)
    return {
        each.name: Setting(
            each.name, each.default, hints.get(each.name, _LIKE_DEFAULT.get(type(each.default)))
        )
        for each in list(inspect.signature(build).parameters.values())[after:]
        if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)
    }


def parse_settings(pairs: Iterable[str], example: str) -> dict[str, str]:
    """Texts such as "population=50", by name."""
    settings: dict[str, str] = {}
    for pair in pairs:
        name, _, value = map(str.strip, pair.partition("="))
        if not name or not value:
            raise InputError(f"'{pair}' is not a setting with a value. Write it like this: {example}")
        if name in settings:
            raise InputError(f"The setting '{name}' is given twice.")
        settings[name] = value
    return settings


def value_text(value: object) -> str:
    """A value as it is typed on the command line."""
    if isinstance(value, bool):
        return str(value).lower()
    if value is inspect.Parameter.empty:
        return "(needed)"
    if isinstance(value, float):
        return f"{value:.12g}"
    return getattr(value, "__name__", str(value))


def storable(value: Any) -> float | str:
    """A value as a number or a text, which any table or JSON file can hold."""
    return value if type(value) in (int, float) and isfinite(value) else value_text(value)


def labelled(name: str, settings: Mapping[str, object]) -> str:
    """A variant as it is typed: "iniida,population=50"."""
    return ",".join([name, *(f"{setting}={value_text(value)}" for setting, value in settings.items())])
