"""Decisions as the engine's records. Each decision is checked and translated once, and then remembered."""

from collections.abc import Sequence
from math import fsum

import numpy as np

from pavp.jit import Records
from pavp.model.parameters import TOLERANCE_M3
from pavp.scheduling.decision import Decision
from pavp.scheduling.scheduler import Scheduler
from pavp.scheduling.validation import validated

_FIRST_ROWS = 256
_MOST_REMEMBERED = 50_000  # decisions; then all are forgotten


class DecisionTable:
    """A row for each decision met so far. A decision that lacks its arms or its tanks has no records."""

    def __init__(self, scheduler: Scheduler) -> None:
        self._scheduler = scheduler
        self.decisions: list[Decision] = []  # as `validated` gives them
        self.numbers: list[int] = []  # of their operations
        self.berths: list[int] = []
        self.incomplete: set[int] = set()
        self.most_tanks = 0  # if this is above the scheduler's `pick_width`, the records are cut short
        self.choices, self.picks = self._blank_rows(_FIRST_ROWS)
        self._row_of: dict[Decision, int] = {}
        # Hashing a decision takes longer than placing it, so objects met before are known by their identity.
        self._row_of_id: dict[int, int] = {}
        self._met: list[Decision] = []  # keeps them alive, so that no other object gets their identity

    def rows(self, decisions: Sequence[Decision]) -> list[int]:
        """The row of each decision, good until the next call. Raises InputError if one is not valid."""
        if len(self._met) > _MOST_REMEMBERED:
            self._forget()
        row_of_id = self._row_of_id
        try:
            return [row_of_id[id(decision)] for decision in decisions]
        except KeyError:
            for decision in decisions:
                if id(decision) not in row_of_id:
                    self._meet(decision)
            return [row_of_id[id(decision)] for decision in decisions]

    def _forget(self) -> None:
        for each in (self.decisions, self.numbers, self.berths, self._met):
            each.clear()
        self.incomplete.clear()
        self._row_of.clear()
        self._row_of_id.clear()
        self.choices, self.picks = self._blank_rows(_FIRST_ROWS)

    def _meet(self, decision: Decision) -> None:
        if not isinstance(decision, Decision) or decision not in self._row_of:
            self._row_of[decision] = self._add_row(validated(self._scheduler.backlog, decision))
        self._row_of_id[id(decision)] = self._row_of[decision]
        self._met.append(decision)

    def _blank_rows(self, count: int) -> tuple[Records, Records]:
        choices, picks = self._scheduler.candidates(1, count)
        return choices[0], picks[0]

    def _add_row(self, decision: Decision) -> int:
        row = len(self.decisions)
        if row == len(self.choices):
            more_choices, more_picks = self._blank_rows(row)
            self.choices = np.concatenate([self.choices, more_choices])
            self.picks = np.concatenate([self.picks, more_picks])
        self.most_tanks = max(self.most_tanks, len(decision.tanks))
        if not decision.arms or not decision.tanks:
            self.incomplete.add(row)
        elif len(decision.tanks) <= self._scheduler.pick_width:
            self._write(decision, self.choices[row : row + 1], self.picks[row])
        self.decisions.append(decision)
        self.numbers.append(self._scheduler.backlog.operation_of[decision.parcel])
        self.berths.append(int(self.choices["berth"][row]))
        return row

    def _write(self, decision: Decision, choice: Records, picks: Records) -> None:
        backlog = self._scheduler.backlog
        choice["berth"] = backlog.asset_number[backlog.network.berth_of[decision.arms[0]]]
        choice["arms"] = sum(backlog.arm_bit[arm] for arm in decision.arms)
        choice["tank_count"] = len(decision.tanks)
        picks["tank"][: len(decision.tanks)] = [backlog.asset_number[tank] for tank in decision.tanks]

        shares = decision.shares
        if decision.route is not None:
            number = backlog.operation_of[decision.parcel]
            choice["route"] = self._scheduler.given_route(number, decision.arms, decision.route)
            if shares is None:  # each tank on the route has to get something (rule 6), so they start equal
                shares = [1.0] * len(decision.tanks)
        if shares is not None:
            volume_m3 = backlog.case.parcels[decision.parcel].volume_m3
            picks["wanted_m3"][: len(shares)] = _scaled(shares, volume_m3)
            choice["has_strict_shares"] = decision.shares is not None and decision.strict_shares

        if decision.not_before_h is not None:
            choice["not_before_h"] = decision.not_before_h
        if decision.moor_not_before_h is not None:
            choice["moor_from_h"] = decision.moor_not_before_h
        if decision.sail_not_before_h is not None:
            choice["sail_from_h"] = decision.sail_not_before_h
        if decision.waits_alongside:
            choice["waits_alongside"] = True


def _scaled(shares: Sequence[float], volume_m3: float) -> Sequence[float]:
    """The shares in m³. Those that add up to the volume already stay exactly as they are."""
    total = fsum(shares)
    if abs(total - volume_m3) <= TOLERANCE_M3:
        return shares
    return [volume_m3 * share / total for share in shares]
