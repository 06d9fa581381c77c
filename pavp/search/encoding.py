"""The paper's two-segment chromosome (section 4.1).

Each parcel, in order of arrival, has a row of natural numbers: its arms, then its tanks in the order they
fill. Arms and tanks count from 1 in order of name, and 0 pads each segment to a fixed width.
"""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from pavp.model import Plan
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
        self.arm_slots = backlog.max_arms
        self.tank_slots = backlog.max_tanks
        self.shape = (len(backlog.parcels), self.arm_slots + self.tank_slots)
        self.call_of = [call for call in backlog.calls for _ in call.parcels]
        self._arms = ["", *backlog.network.arms]  # by gene
        self._tanks = ["", *backlog.network.tanks]
        self._gene = {name: gene for names in (self._arms, self._tanks) for gene, name in enumerate(names)}
        widths = [self.arm_slots, self.tank_slots]
        self.upper = np.repeat([len(self._arms) - 1, len(self._tanks) - 1], widths)
        self._in_order: dict[frozenset[str], list[str]] = {}
        self._repaired: set[tuple[int, bytes]] = set()  # calls' valid rows; most crossings give these again

        # These tables let `is_decodable` check a whole population at once.
        berths = ["", *(backlog.network.berth_of[arm] for arm in backlog.network.arms)]
        _, self._berth_of_gene = np.unique(berths, return_inverse=True)
        self._call_starts = [call.parcels.start for call in self.call_of]
        self._allowed = self._allowed_genes()
        self._with_fixed_arms = [place for place, parcel in enumerate(backlog.parcels) if parcel.fixed_arms]
        self._fixed_counts = [len(backlog.parcels[place].fixed_arms) for place in self._with_fixed_arms]
        row_starts = np.arange(len(self._allowed))[:, None] * self._allowed.shape[1]
        self._offsets = row_starts + np.repeat([0, len(self._arms)], widths)  # of each slot, in `_allowed`

    def _allowed_genes(self) -> NDArray[np.bool_]:
        """A row for each parcel: whether it may have each arm's gene, and then each tank's."""
        first_tank = len(self._arms)
        allowed = np.zeros((self.shape[0], first_tank + len(self._tanks)), bool)
        allowed[:, [0, first_tank]] = True  # the padding
        for parcel, berths in enumerate(self.backlog.access):
            for access in berths.values():
                tanks = frozenset().union(*set(access.values()))
                allowed[parcel, [self._gene[arm] for arm in access]] = True
                allowed[parcel, [first_tank + self._gene[tank] for tank in tanks]] = True
        return allowed

    def read(self, row: list[int]) -> Choice:
        """The arms and tanks that a parcel's genes name."""
        return Choice(
            tuple([self._arms[gene] for gene in row[: self.arm_slots] if gene]),
            tuple([self._tanks[gene] for gene in row[self.arm_slots :] if gene]),
        )

    def row(self, arms: Sequence[str], tanks: Sequence[str]) -> list[int]:
        """The genes that name these arms and tanks."""
        genes = [0] * self.shape[1]
        genes[: len(arms)] = sorted([self._gene[arm] for arm in arms])
        genes[self.arm_slots : self.arm_slots + len(tanks)] = [self._gene[tank] for tank in tanks]
        return genes

    def chromosome(self, plan: Plan) -> Genes:
        """The arms and tanks of a valid plan. A chromosome cannot say its order, shares or routes.

        Where an operation has more tanks than a segment can hold, those with the largest shares are kept.
        """
        case = self.backlog.case
        operations, _ = case.match(plan.operations)
        kept, _ = case.match(case.kept)
        rows = [row for queued in self.backlog.calls for row in queued.call.parcels if row not in kept]
        genes = np.zeros(self.shape, np.int32)
        for parcel, row in enumerate(rows):
            shares_m3 = operations[row].tanks
            largest = sorted(shares_m3, key=lambda tank: -shares_m3[tank])[: self.tank_slots]
            genes[parcel] = self.row(operations[row].arms, [tank for tank in shares_m3 if tank in largest])
        rng = np.random.default_rng(0)
        for call in self.backlog.calls:
            self.repair_call(genes, call, rng)
        return genes.ravel()

    def is_decodable(self, genes: Genes) -> bool:
        """Whether a population keeps rules 1 to 3, has its fixed arms, and repeats no gene in a segment."""
        if genes.dtype.kind not in "iu" or genes.min() < 0 or (genes > self.upper).any():
            return False
        if not genes[:, :, [0, self.arm_slots]].all():  # a segment is empty
            return False
        cells = genes + self._offsets
        if not self._allowed.take(cells).all():
            return False
        arms = genes[:, :, : self.arm_slots]
        if (
            self._fixed_counts
            and ((arms[:, self._with_fixed_arms] > 0).sum(axis=2) != self._fixed_counts).any()
        ):
            return False
        berths = self._berth_of_gene[arms]
        is_at_calls_berth = berths == berths[:, self._call_starts, :1]
        if not (is_at_calls_berth | (arms == 0)).all():
            return False
        in_order = np.sort(np.where(genes > 0, cells, 0), axis=2)
        is_repeated = (in_order[:, :, 1:] == in_order[:, :, :-1]) & (in_order[:, :, 1:] > 0)
        return not is_repeated.any()

    def tanks_reached(self, parcel: int, arms: Sequence[str]) -> list[str]:
        """The parcel's tanks that all these arms reach, in order of name."""
        access = self.backlog.access[parcel][self.backlog.network.berth_of[arms[0]]]
        reaches = {access[arm] for arm in arms}
        tanks = reaches.pop() if len(reaches) == 1 else frozenset.intersection(*reaches)
        if tanks not in self._in_order:
            self._in_order[tanks] = sorted(tanks)
        return self._in_order[tanks]

    def random_arms(self, parcel: int, berth: str, rng: Generator, count: int = 0) -> list[str]:
        """Its fixed arms, or some of a berth's: `count` if it has as many, and any number if that is 0."""
        if fixed_arms := self.backlog.parcels[parcel].fixed_arms:
            return list(fixed_arms)
        spare = list(self.backlog.access[parcel][berth])
        most = min(len(spare), self.arm_slots)
        if count == 0:
            count = pick(range(1, most + 1), rng)
        return [take(spare, rng) for _ in range(min(count, most))]

    def valid_row(self, parcel: int, arms: list[str], wanted: Sequence[str], rng: Generator) -> list[int]:
        """Keep the wanted tanks that the arms reach, and add others until they can hold the parcel."""
        holds = self.backlog.service.holds
        cargo = self.backlog.parcels[parcel]
        while not holds(reached := self.tanks_reached(parcel, arms), cargo):
            arms.remove(pick(arms, rng))  # any one arm reaches enough
        spare = reached.copy()
        tanks = []
        for tank in wanted:
            if tank in spare:
                spare.remove(tank)
                tanks.append(tank)
        while not (tanks and holds(tanks, cargo)):
            tanks.append(take(spare, rng))
        return self.row(arms, tanks)

    def repair_call(self, genes: Genes, call: QueuedCall, rng: Generator, berth: str | None = None) -> None:
        """Step 6: make a call's rows valid, changing as little as it can.

        The call stays at `berth`, or else at the first of its arms' berths that may serve it.
        """
        first = call.parcels.start
        rows = genes[first : call.parcels.stop]
        if berth is None and (first, rows.tobytes()) in self._repaired:
            return
        choices = [self.read(genes[parcel].tolist()) for parcel in call.parcels]
        if berth is None:
            berth = self._berth_for(call, choices, rng)
        for parcel, choice in zip(call.parcels, choices, strict=True):
            usable = self.backlog.access[parcel][berth]
            arms = [arm for arm in dict.fromkeys(choice.arms) if arm in usable]
            if not arms or self.backlog.parcels[parcel].fixed_arms:
                arms = self.random_arms(parcel, berth, rng, len(choice.arms))
            genes[parcel] = self.valid_row(parcel, arms, choice.tanks, rng)
        if len(self._repaired) > _MOST_REMEMBERED:
            self._repaired.clear()
        self._repaired.add((first, rows.tobytes()))

    def _berth_for(self, call: QueuedCall, choices: Sequence[Choice], rng: Generator) -> str:
        for choice in choices:
            for arm in choice.arms:
                berth = self.backlog.network.berth_of[arm]
                if berth in call.berths:
                    return berth
        return pick(call.berths, rng)
