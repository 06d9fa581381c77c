"""The paper's two-segment chromosome (section 4.1).

Each parcel, in order of arrival, has a row of natural numbers: its arms, then its tanks in the order they
fill. Arms and tanks count from 1 in order of name, and 0 pads each segment to a fixed width.
"""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from pavp.scheduling.backlog import Backlog, Choice, QueuedCall

Genes = NDArray[np.int32]
Item = TypeVar("Item")

_MOST_REMEMBERED = 100_000


def pick(items: Sequence[Item], rng: Generator) -> Item:
    """An item at random."""
    return items[int(rng.random() * len(items))]  # several times faster than rng.choice


def take(items: list[Item], rng: Generator) -> Item:
    """Remove an item at random, and return it."""
    return items.pop(int(rng.random() * len(items)))


class Encoding:
    """A case's chromosome: for each parcel, a segment of arms and a segment of tanks."""

    def __init__(self, backlog: Backlog) -> None:
        self.backlog = backlog
        self.arm_slots, self.tank_slots = backlog.max_arms, backlog.max_tanks
        self.shape = len(backlog.parcels), self.arm_slots + self.tank_slots
        self.call_of = [call for call in backlog.calls for _ in call.parcels]
        self._arms, self._tanks = ["", *backlog.network.arms], ["", *backlog.network.tanks]
        self._gene = {name: gene for names in (self._arms, self._tanks) for gene, name in enumerate(names)}
        self._in_order: dict[frozenset[str], list[str]] = {}
        self._repaired: set[tuple[int, bytes]] = set()  # calls' valid rows; most crossings give these again

        self._berth_of_gene = np.unique(
            ["", *map(backlog.network.berth_of.get, self._arms[1:])], return_inverse=True
        )[1]
        self._call_starts = [call.parcels.start for call in self.call_of]
        # Whether a parcel may have a gene; tank genes follow the arm genes.
        self._allowed = np.zeros((self.shape[0], len(self._arms) + len(self._tanks)), bool)
        self._allowed[:, [0, len(self._arms)]] = True
        for allowed, berths in zip(self._allowed, backlog.access, strict=True):
            for access in berths.values():
                allowed[[self._gene[arm] for arm in access]] = True
                allowed[[len(self._arms) + self._gene[t] for each in set(access.values()) for t in each]] = (
                    True
                )
        widths = [self.arm_slots, self.tank_slots]
        self.upper = np.repeat([len(self._arms) - 1, len(self._tanks) - 1], widths)
        self._offsets = np.repeat([0, len(self._arms)], widths) + (
            np.arange(self.shape[0])[:, None] * self._allowed.shape[1]
        )

    def read(self, row: list[int]) -> Choice:
        """The arms and tanks that a parcel's genes name."""
        return Choice(
            tuple([self._arms[gene] for gene in row[: self.arm_slots] if gene]),
            tuple([self._tanks[gene] for gene in row[self.arm_slots :] if gene]),
        )

    def row(self, arms: Sequence[str], tanks: Sequence[str]) -> list[int]:
        """The genes that name these arms and tanks."""
        genes = [0] * self.shape[1]
        genes[: len(arms)] = sorted(map(self._gene.__getitem__, arms))
        genes[self.arm_slots : self.arm_slots + len(tanks)] = map(self._gene.__getitem__, tanks)
        return genes

    def is_decodable(self, genes: Genes) -> bool:
        """Whether a population keeps rules 1 to 3 and names no arm or tank twice in a segment."""
        if genes.dtype.kind not in "iu":
            return False
        if genes.min() < 0 or (genes > self.upper).any() or not genes[:, :, [0, self.arm_slots]].all():
            return False
        cells = genes + self._offsets
        arms = genes[:, :, : self.arm_slots]
        berths = self._berth_of_gene[arms]
        in_order = np.sort(np.where(genes > 0, cells, 0), axis=2)
        return bool(
            self._allowed.take(cells).all()
            and ((berths == berths[:, self._call_starts, :1]) | (arms == 0)).all()
            and not ((in_order[:, :, 1:] == in_order[:, :, :-1]) & (in_order[:, :, 1:] > 0)).any()
        )

    def tanks_reached(self, parcel: int, arms: Sequence[str]) -> list[str]:
        """The parcel's tanks that all these arms reach, in order of name."""
        access = self.backlog.access[parcel][self.backlog.network.berth_of[arms[0]]]
        reaches = {access[arm] for arm in arms}
        tanks = reaches.pop() if len(reaches) == 1 else frozenset.intersection(*reaches)
        if tanks not in self._in_order:
            self._in_order[tanks] = sorted(tanks)
        return self._in_order[tanks]

    def _random_arms(self, parcel: int, berth: str, rng: Generator, count: int = 0) -> list[str]:
        """Some of a berth's arms: `count` if it has as many, and any number if that is 0."""
        spare = list(self.backlog.access[parcel][berth])
        most = min(len(spare), self.arm_slots)
        count = min(count, most) or pick(range(1, most + 1), rng)
        return [take(spare, rng) for _ in range(count)]

    def random_chromosome(self, rng: Generator) -> Genes:
        """Step 1: a berth for each call and, for each parcel, some of its arms and just enough tanks."""
        rows = []
        for call in self.backlog.calls:
            berth = pick(call.berths, rng)
            rows += [
                self._valid_row(parcel, self._random_arms(parcel, berth, rng), (), rng)
                for parcel in call.parcels
            ]
        return np.array(rows, np.int32).ravel()

    def repair_call(self, genes: Genes, call: QueuedCall, rng: Generator, berth: str | None = None) -> None:
        """Step 6: make a call's rows valid, changing as little as it can.

        The call stays at `berth`, or else at the first of its arms' berths that may serve it.
        """
        backlog, first, rows = self.backlog, call.parcels.start, genes[call.parcels.start : call.parcels.stop]
        if berth is None and (first, rows.tobytes()) in self._repaired:
            return
        choices = [self.read(genes[parcel].tolist()) for parcel in call.parcels]
        if berth is None:
            used = (backlog.network.berth_of[arm] for choice in choices for arm in choice.arms)
            berth = next((each for each in used if each in call.berths), None) or pick(call.berths, rng)
        for parcel, choice in zip(call.parcels, choices, strict=True):
            arms = [arm for arm in dict.fromkeys(choice.arms) if arm in backlog.access[parcel][berth]]
            arms = arms or self._random_arms(parcel, berth, rng, len(choice.arms))
            genes[parcel] = self._valid_row(parcel, arms, choice.tanks, rng)
        if len(self._repaired) > _MOST_REMEMBERED:
            self._repaired.clear()
        self._repaired.add((first, rows.tobytes()))

    def _valid_row(self, parcel: int, arms: list[str], wanted: Sequence[str], rng: Generator) -> list[int]:
        """Keep the wanted tanks that the arms reach, and add others until they can hold the parcel."""
        holds, cargo = self.backlog.service.holds, self.backlog.parcels[parcel]
        while not holds(reached := self.tanks_reached(parcel, arms), cargo):
            arms.remove(pick(arms, rng))  # any one arm reaches enough
        spare, tanks = reached.copy(), []
        for tank in wanted:
            if tank in spare:
                spare.remove(tank)
                tanks.append(tank)
        while not (tanks and holds(tanks, cargo)):
            tanks.append(take(spare, rng))
        return self.row(arms, tanks)
