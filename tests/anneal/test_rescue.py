"""Where rules forbid most plans, the search still finds one."""

import pytest

from pavp import NoFeasiblePlanError, check, solve
from pavp.anneal import anneal, cooling
from pavp.harness.request import Request
from tests.builders import sketch, with_parcel
from tests.planted import planted


@pytest.mark.slow
@pytest.mark.slow
@pytest.mark.parametrize(("seed", "calls"), [(1049, 12), (1053, 4), (1096, 8)])
def test_it_finds_a_plan_where_every_limit_is_drawn_tight_round_one(seed, calls):
    case, _ = planted(seed, calls=calls, tightness=0.9)
    found = []
    for evaluations in (30_000, 300_000, 1_500_000):  # the search would spend a large budget to its end
        try:
            found = solve(case, evaluations=evaluations, plans=1).plans
            break
        except NoFeasiblePlanError:
            continue
    assert [check(case, plan) for plan in found] == [[]]


def test_a_stuck_search_turns_to_the_calls_around_a_misfit_and_weighs_it_ever_more(monkeypatch):
    walks = []

    def cool(walker, archive, settings, stop):
        walks.append(settings)
        return cooling.cool(walker, archive, settings, stop)

    monkeypatch.setattr("pavp.anneal.rounds.cool", cool)
    case = sketch(["a T 0"], [(f"V{n}", 10 * n, 1000) for n in range(60)])
    with pytest.raises(NoFeasiblePlanError, match="V30"):
        solve(with_parcel(case, 30, deadline_h=301), generations=3000, threads=1)  # keeps walks in order
    assert list(walks[0].movers) == list(range(60))
    assert 30 in walks[-1].movers
    assert len(walks[-1].movers) <= 25
    assert walks[-1].rule_weights[30] > 4
    assert sorted(walks[-1].rule_weights)[-2] == 1


def test_of_two_misfits_the_earlier_gets_most_walks(monkeypatch):
    movers = []

    def cool(walker, archive, settings, stop):
        movers.append(set(settings.movers))
        return cooling.cool(walker, archive, settings, stop)

    monkeypatch.setattr("pavp.anneal.rounds.cool", cool)
    case = sketch(["a T 0"], [(f"V{n}", 10 * n, 1000) for n in range(60)])
    case = with_parcel(with_parcel(case, 10, deadline_h=101), 50, deadline_h=501)
    assert anneal(case, Request(evaluations=100_000)).misfits
    earlier = sum(10 in each and 50 not in each for each in movers)
    later = sum(50 in each and 10 not in each for each in movers)
    assert earlier > 1.5 * later > 0
