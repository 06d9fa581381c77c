"""The algorithms of a study under their labels, with a variant for each point of a sweep."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

from pavp.algorithms.registry import Algorithm, find_algorithm, hint
from pavp.algorithms.settings import labelled, storable
from pavp.io.mistakes import Mistakes


@dataclass(frozen=True)
class SweepPoint:
    """The label that a variant had before the sweep, and the values that the sweep gave it."""

    family: str
    values: Mapping[str, float | str]


@dataclass(frozen=True)
class Variant:
    """One of the algorithms that a study compares."""

    label: str
    algorithm: Algorithm
    point: SweepPoint | None = None


def make_variants(algorithms: Any, vary: Mapping[str, Iterable[object]], mistakes: Mistakes) -> list[Variant]:
    """The variants that `compare`'s arguments ask for. What is wrong is noted and left out."""
    plain = []
    known: dict[str, object] = {}
    for label, given in _labelled(algorithms):
        if label is not None and not (isinstance(label, str) and label.strip()):
            mistakes.add(f"An algorithm's label is some text, not {label!r}.")
            continue
        with mistakes.gathering():
            algorithm = find_algorithm(given)
            plain.append(Variant(label or algorithm.label, algorithm))
            known |= algorithm.settings
    grid = {}
    for name, values in vary.items():
        listed = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else []
        if name not in known:
            mistakes.add(f"No algorithm of this study has a setting '{name}' to vary.{hint(name, known)}")
        elif not listed:
            mistakes.add(f"Give a list of values for {name}, not {values!r}.")
        else:
            grid[name] = listed
    return [variant for each in plain for variant in _swept(each, grid, mistakes)]


def _labelled(algorithms: Any) -> list[tuple[Any, Any]]:
    if isinstance(algorithms, Mapping):
        return list(algorithms.items())
    if isinstance(algorithms, str) or not isinstance(algorithms, Iterable):
        algorithms = [algorithms]
    return [each if isinstance(each, tuple) and len(each) == 2 else (None, each) for each in algorithms]


def _swept(variant: Variant, grid: Mapping[str, list[object]], mistakes: Mistakes) -> list[Variant]:
    names = [name for name in grid if name in variant.algorithm.settings]
    if not names:
        return [variant]
    variants = []
    for values in product(*(grid[name] for name in names)):
        with mistakes.gathering():
            algorithm = variant.algorithm.with_settings(dict(zip(names, values, strict=True)))
            read = {name: storable(algorithm.chosen[name]) for name in names}
            point = SweepPoint(variant.label, read)
            variants.append(Variant(labelled(variant.label, read), algorithm, point))
    return variants
