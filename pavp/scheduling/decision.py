"""What is decided about one parcel. A plan is a list of these."""

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field, fields
from itertools import pairwise
from math import isfinite
from numbers import Integral, Real
from typing import Any

import numpy as np

from pavp.errors import InputError
from pavp.model.plan import Pipes

_MOST_HOURS = 1e9  # from hour 0; much further out, a double cannot hold the model's tolerance


@dataclass(frozen=True, repr=False)
class Decision:
    """How one parcel is pumped. Only `parcel` is needed; pavp fills in what is left out.

    A decision is frozen and hashable. `dataclasses.replace` makes a changed copy.

    Args:
        parcel: The parcel's place in `case.parcels`, counted from 0.
        arms: The names of its arms, all of one berth.
        tanks: The names of its tanks. With no `shares` they fill or empty in this order, and a tank that is
            not needed is left out, unless `route` leads to it.
        shares: The share of each tank, in the order of `tanks`. They are scaled to the parcel's volume, so
            they may be in m³ or fractions. The operation waits until each tank can take or give its share.
        route: The pipes as (from, to) pairs in the direction of flow, or the nodes of a route with no branch.
            By default it is the route on which the operation ends earliest.
        not_before_h: The operation starts no earlier than this hour.
        berth: The berth, for a decision that names no arms.
        strict_shares: If False, the operation does not wait for each tank's own share. What one tank cannot
            take or give goes to the others.
        moor_not_before_h: The call moors no earlier than this hour. Only for its first parcel.
        waits_alongside: The call moors as soon as it can, and waits at the berth. By default it waits at
            anchor, and moors just in time. Only for its first parcel.
        sail_not_before_h: The call has left its berth no earlier than this hour. Only for its last parcel.

    Raises:
        InputError: If a value has the wrong form. Names are checked when the decision is used on a case.
    """

    parcel: int
    arms: Sequence[str] = ()
    tanks: Sequence[str] = ()
    shares: Sequence[float] | None = None
    route: Pipes | None = None
    not_before_h: float | None = None
    berth: str | None = field(default=None, kw_only=True)
    strict_shares: bool = field(default=True, kw_only=True)
    moor_not_before_h: float | None = field(default=None, kw_only=True)
    waits_alongside: bool = field(default=False, kw_only=True)
    sail_not_before_h: float | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if isinstance(self.parcel, bool) or not isinstance(self.parcel, Integral):
            raise InputError(
                f"A decision's parcel is a place in case.parcels, such as 0, not {self.parcel!r}."
            )
        self._set("parcel", int(self.parcel))
        self._set("arms", self._names("arms"))
        self._set("tanks", self._names("tanks"))
        if self.shares is not None:
            self._set("shares", self._shares())
        if self.route is not None:
            self._set("route", self._pipes())
        if self.berth is not None and not isinstance(self.berth, str):
            raise self._mistake(f"berth must be a name, not {self.berth!r}")
        for name in ("not_before_h", "moor_not_before_h", "sail_not_before_h"):
            if getattr(self, name) is not None:
                self._set(name, self._hour(name))
        for name in ("strict_shares", "waits_alongside"):
            self._set(name, self._flag(name))

    def __repr__(self) -> str:
        given = [each.name for each in fields(self) if getattr(self, each.name) != each.default]
        return f"Decision({', '.join(f'{name}={getattr(self, name)!r}' for name in given)})"

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def _mistake(self, text: str) -> InputError:
        return InputError(f"The decision for parcel {self.parcel}: {text}.")

    def _hour(self, name: str) -> float:
        hour = getattr(self, name)
        if isinstance(hour, bool) or not isinstance(hour, Real) or not isfinite(hour):
            raise self._mistake(f"{name} must be a number of hours, or None, not {hour!r}")
        if abs(float(hour)) > _MOST_HOURS:
            raise self._mistake(f"{name} must be within {_MOST_HOURS:,.0f} hours of hour 0, not {hour!r}")
        return float(hour)

    def _flag(self, name: str) -> bool:
        value = getattr(self, name)
        if not isinstance(value, Integral | np.bool_) or value not in (0, 1):
            raise self._mistake(f"{name} must be True or False, not {value!r}")
        return bool(value)

    def _listed(self, name: str) -> tuple[Any, ...]:
        value = getattr(self, name)
        if isinstance(value, str | Mapping) or not isinstance(value, Iterable):
            raise self._mistake(f"{name} must be a list, not {value!r}")
        if isinstance(value, np.ndarray):
            return tuple(np.atleast_1d(value).tolist())
        if isinstance(value, set | frozenset):
            return self._in_order(name, value)
        return tuple(value)

    def _in_order(self, name: str, items: Set[Any]) -> tuple[Any, ...]:
        """A set's order differs from run to run. It is sorted, or refused where the order has a meaning."""
        pairs_tanks_with_shares = name in ("tanks", "shares") and self.shares is not None
        is_row_of_nodes = name == "route" and all(map(_is_name, items))
        if (pairs_tanks_with_shares or is_row_of_nodes) and len(items) > 1:
            raise self._mistake(f"the order of {name} counts, so give a list and not a set")
        return tuple(sorted(items, key=repr))

    def _names(self, kind: str) -> tuple[str, ...]:
        if getattr(self, kind) is None:
            return ()
        names = self._listed(kind)
        for name in names:
            if not isinstance(name, str):
                raise self._mistake(f"{kind} must be names, but one is {name!r}")
            if names.count(name) > 1:
                raise self._mistake(f"{kind} lists {name} twice")
        return tuple(map(str, names))

    def _shares(self) -> tuple[float, ...]:
        shares = self._listed("shares")
        if len(shares) != len(self.tanks) or not shares:
            raise self._mistake(
                f"shares needs one number for each of its tanks, {list(self.tanks)}, but has {len(shares)}. "
                "Give shares=None to fill the tanks in order"
            )
        for share in shares:
            if not (isinstance(share, Real) and isfinite(share) and float(share) > 0):
                raise self._mistake(f"each share must be a number above zero, not {share!r}")
        return tuple(map(float, shares))

    def _pipes(self) -> Pipes:
        steps = self._listed("route")
        if all(map(_is_name, steps)):
            steps = tuple(pairwise(steps))
        if not steps:
            raise self._mistake("route has no pipe. Give route=None to let pavp choose one")
        for step in steps:
            is_pair = isinstance(step, tuple | list) and len(step) == 2
            if not is_pair or not all(map(_is_name, step)):
                raise self._mistake(f"a pipe of the route is a pair of names, not {step!r}")
        # The ways from several arms may be joined into one list, and then name their common pipes again.
        return tuple(dict.fromkeys((str(source), str(target)) for source, target in steps))


def _is_name(value: object) -> bool:
    return isinstance(value, str)
