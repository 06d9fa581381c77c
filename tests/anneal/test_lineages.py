"""The search for the least total, and what a run says of how settled it is."""

from dataclasses import replace

import numpy as np
import pytest

from pavp import check, load_case, solve
from pavp.anneal import cooling
from pavp.anneal.budget import most_evaluations
from pavp.anneal.settling import settledness_of
from pavp.harness.request import Checkpoint, Request
from pavp.io.results.plans_json import read_solution, write_solution
from pavp.model.pricing import demurrage_usd
from pavp.model.settledness import Settledness
from tests.builders import sketch
from tests.planted import planted


@pytest.fixture
def walks(monkeypatch):
    """The settings and the outcome of every walk that is made."""
    made = []

    def cool(walker, archive, settings, stop):
        outcome = cooling.cool(walker, archive, settings, stop)
        made.append((settings, outcome))
        return outcome

    monkeypatch.setattr("pavp.anneal.rounds.cool", cool)
    return made


def queue(count):
    case = sketch(["a T 0"], [(f"V{n}", n / 100, 1000 * (count - n)) for n in range(count)])
    return replace(case, parcels=tuple(replace(each, demurrage_usd_per_day=24_000) for each in case.parcels))


def first_walks(walks):
    return [settings for settings, _ in walks if settings.ends_with_quench][:2]


def test_lineages_start_between_the_temperatures_that_accept_many_moves_and_few(walks):
    solve(load_case("export"), objective="total", evaluations=100_000, threads=1)
    ladder = {settings.first_temperature_usd: outcome.acceptance for settings, outcome in walks[:8]}
    too_hot = min(usd for usd, acceptance in ladder.items() if acceptance > 0.2)
    too_cold = max(usd for usd, acceptance in ladder.items() if acceptance < 0.04)
    assert all(too_cold < walk.first_temperature_usd < too_hot for walk in first_walks(walks))


def test_the_heats_scale_the_temperatures_of_lineages(walks):
    solve(queue(4), objective="total", evaluations=2000, threads=1)
    usual, _ = first_walks(walks)
    walks.clear()
    solve(queue(4), "anneal,start_heat=3,end_heat=0.5", objective="total", evaluations=2000, threads=1)
    given, _ = first_walks(walks)
    assert given.first_temperature_usd == pytest.approx(3 * usual.first_temperature_usd)
    assert given.last_temperature_usd == pytest.approx(0.5 * usual.last_temperature_usd)


def test_a_given_plan_seeds_some_lineages_and_never_all(walks):
    best = solve(queue(4), objective="total", evaluations=2000)
    walks.clear()
    again = solve(queue(4), objective="total", evaluations=2000, initial=best, threads=1)
    orders = [np.argsort(walk.start.choices["rank_h"]).tolist() for walk in first_walks(walks)]
    assert orders == [[3, 2, 1, 0], [0, 1, 2, 3]]
    assert (best.run.settledness.lineages, again.run.settledness.lineages) == (2, 1)


def test_the_default_budget_ends_once_the_total_has_stopped_falling(tmp_path):
    solution = solve(queue(4), objective="total")
    assert [operation.vessel for operation in solution.plan(1).operations] == ["V3", "V2", "V1", "V0"]
    assert solution.run.evaluations < 0.7 * most_evaluations(Request(objective="total"), 4)
    assert solution.run.settledness == Settledness(late_gain=pytest.approx(0), lineages=4, close_lineages=4)
    write_solution(solution, tmp_path / "plans.json")
    assert read_solution(tmp_path / "plans.json").run == solution.run


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Planned movements")
@pytest.mark.parametrize("seed", range(8))
def test_lineages_keep_todays_state_and_pins_and_never_lose_a_given_plan(seed):
    case, given = planted(seed, calls=8, tightness=0.2, magnitudes=False, state=True)
    plan = solve(case, objective="total", evaluations=60_000, initial=given).plan(1)
    assert check(case, plan) == []
    assert plan.cost_usd + demurrage_usd(case, plan) <= given.cost_usd + demurrage_usd(case, given)


def checkpoints(*fronts):
    return [Checkpoint(n, 10_000 * n, n, np.array(front).reshape(-1, 2)) for n, front in enumerate(fronts, 1)]


def test_settledness_counts_the_lineages_near_the_best_total():
    settledness = settledness_of(checkpoints([(700, 550)], [(900, 100)]), True, [1004, 1006, 1250], 3)
    assert str(settledness) == (
        "1 of 3 independent searches ended within 0.5 % of the best total. "
        "The second half of the run gained 20.0 %. A longer run may do better."
    )


@pytest.mark.parametrize(
    ("totals_usd", "is_settled"),
    [([1000], False), ([1000, 1100], False), ([1000, 1001], True), ([1000, 1001, 1100, 1100, 1100], False)],
)
def test_a_total_is_settled_only_if_other_lineages_agree(totals_usd, is_settled):
    settledness = settledness_of(checkpoints([(900, 100)], [(900, 100)]), True, totals_usd, 3)
    assert settledness.is_settled == is_settled
    assert "1 of 1" not in str(settledness)


@pytest.mark.parametrize("objective", ["front", "total"])
def test_a_brief_run_is_never_called_settled(objective):
    settledness = solve(queue(4), objective=objective, evaluations=2000).run.settledness
    assert not settledness.is_settled
    assert "too short" in str(settledness)


def test_a_front_is_settled_if_no_part_of_it_moved_late():
    early = [(100, 20), (200, 10)]
    assert (
        settledness_of(checkpoints(early, [(100, 20), (150, 15), (200, 10)]), False, [], 3).late_gain == 0.25
    )
    assert settledness_of(checkpoints(early, [(99.9, 20), (200, 10)]), False, [], 3).is_settled
    assert not settledness_of(checkpoints([], early), False, [], 3).is_settled
    assert settledness_of(checkpoints([], []), False, [], 3) is None
