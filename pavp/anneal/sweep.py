"""The search for a front: rounds of walks, at prices of time that sweep from one end of it to the other."""

from collections import Counter
from dataclasses import replace

from pavp.anneal.aiming import LONG_SWEEPING, Aim
from pavp.anneal.cooling import Outcome, WalkSettings
from pavp.anneal.genome import Genome
from pavp.anneal.rounds import Rounds
from pavp.model.parameters import TOLERANCE_USD
from pavp.scheduling.first_come import cheapest_first_schedule

_FIRST_ROUND_SHARE = 0.002  # of the budget. Rounds double from here, so there is a rough front early
_MOST_DOUBLINGS = 10
_LAST_ROUND_FACTOR = 1.5  # the last round may be this much longer, rather than leave a short one
_LEAST_EVALUATIONS_PER_PARCEL = 20  # in one walk
_TYPICAL_USD_DIGITS = 6  # so that mere rounding errors count as no change in cost

_LOCAL_SEARCH_FROM = 0.3  # this share of the budget on, a local search follows each round
_LOCAL_SEARCH_FACTOR = 1.0  # its evaluations, over the round's
_LOCAL_EVALUATIONS_PER_PARCEL = 150  # in one of its walks


def sweep(rounds: Rounds, aim: Aim) -> None:
    """Improve a front that has a plan, until the run is over."""
    round_number = 0
    visits: Counter[tuple[float, ...]] = Counter()  # by point of the front
    while not rounds.is_over:
        walks = aim.walks(round_number, _walk_lengths(rounds, aim, round_number))
        if round_number == 1:
            walks[0] = _from_cheapest_start(walks[0], aim)
        outcomes = rounds.make(walks)
        if round_number == 0:
            aim.typical_usd = _mean_change_usd(outcomes)
        if _is_local_search_due(rounds, aim):
            evaluations = _LOCAL_SEARCH_FACTOR * sum(outcome.evaluations for outcome in outcomes)
            _search_locally(rounds, aim, visits, evaluations)
        round_number += 1


def _is_local_search_due(rounds: Rounds, aim: Aim) -> bool:
    """A long line-up gets none: there, the whole front keeps moving until the budget ends."""
    seeks_gaps = aim.settings.gap_share > 0 and len(aim.front.points) > 1
    is_in_time = rounds.share_done > _LOCAL_SEARCH_FROM and not rounds.is_over
    return seeks_gaps and is_in_time and aim.pace is not LONG_SWEEPING


def _search_locally(rounds: Rounds, aim: Aim, visits: Counter[tuple[float, ...]], evaluations: float) -> None:
    """Pareto local search: short walks around those plans of the front that have had the fewest."""
    points = [tuple(point) for point in aim.front.points.tolist()]
    count = int(evaluations / (_LOCAL_EVALUATIONS_PER_PARCEL * len(aim.backlog.parcels)))
    rows = sorted(aim.rng.permutation(len(points)).tolist(), key=lambda row: visits[points[row]])[:count]
    if rows:
        visits.update(points[row] for row in rows)
        lengths = rounds.lengths(len(rows), evaluations)
        rounds.make([aim.around(row, length) for row, length in zip(rows, lengths, strict=True)])


def _walk_lengths(rounds: Rounds, aim: Aim, round_number: int) -> list[int]:
    share = min(_FIRST_ROUND_SHARE * 2.0 ** min(round_number, _MOST_DOUBLINGS), aim.pace.round_share)
    if 1 - rounds.share_done < _LAST_ROUND_FACTOR * share:
        share = 1.0
    count = rounds.walk_count(aim.pace.walks)
    least = _LEAST_EVALUATIONS_PER_PARCEL * len(aim.backlog.parcels) * count
    return rounds.lengths(count, max(least, share * rounds.budget))


def _from_cheapest_start(walk: WalkSettings, aim: Aim) -> WalkSettings:
    """The walk, from the plan that takes the nearest berths and tanks, if that is the cheapest so far."""
    cheapest = cheapest_first_schedule(aim.backlog)
    if cheapest and cheapest.objectives()[0] < aim.front.points[0, 0] - TOLERANCE_USD:
        return replace(walk, start=Genome.of(cheapest))
    return walk


def _mean_change_usd(outcomes: list[Outcome]) -> float:
    change_usd = sum(outcome.cost_change_usd for outcome in outcomes)
    evaluations = sum(outcome.evaluations for outcome in outcomes)
    return round(change_usd / evaluations, _TYPICAL_USD_DIGITS)
