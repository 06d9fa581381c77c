"""The engine charges for changes exactly as the model does."""

import pytest

import pavp
from pavp.model.charges import ChargedCase, Charges, Planned
from pavp.scheduling.backlog import Backlog
from pavp.scheduling.placer import Placer
from tests.builders import sketch


def charges_against(case, plan, **options):
    operations, _ = case.match(plan.operations)
    planned = [
        Planned(each.berth, frozenset(each.pipes), each.start_h, **options)
        for _, each in sorted(operations.items())
    ]
    return Charges(tuple(planned), 5000.0)


def two_berths():
    pipes = ["a1 T1 10", "a1 T2 10", "a2 T1 10"]
    case = sketch(pipes, [("Alpha", 0, 1000), ("Alpha", 0, 1000)])
    return case, pavp.schedule(case, [pavp.Decision(row, ["a1"], ["T1"]) for row in (0, 1)])


@pytest.mark.parametrize(
    ("arm", "last_tank", "delay_h", "expected_usd"),
    [
        ("a1", "T1", 0, 0),
        ("a1", "T1", 1, 0),
        ("a1", "T1", 1.1, 2000),  # both parcels start later
        ("a1", "T2", 0, 1000),
        ("a1", "T2", 2, 3000),
        ("a2", "T1", 2, 5000),  # once for the call, and nothing on top
    ],
)
def test_the_price_of_each_change(arm, last_tank, delay_h, expected_usd):
    case, old = two_berths()
    charges = charges_against(case, old)
    decisions = [pavp.Decision(0, [arm], ["T1"], not_before_h=delay_h), pavp.Decision(1, [arm], [last_tank])]
    new = pavp.schedule(case, decisions)
    placer = Placer(Backlog(ChargedCase.of(case, charges)))
    assert charges.usd(case, new) == expected_usd
    assert placer.score(decisions).cost_usd == pytest.approx(new.cost_usd + expected_usd)
    assert placer.plan(decisions) == new


def test_a_frozen_parcel_may_have_no_other_route():
    case, old = two_berths()
    placer = Placer(Backlog(ChargedCase.of(case, charges_against(case, old, is_frozen=True))))
    first = pavp.Decision(0, ["a1"], ["T1"])
    assert placer.score([first, pavp.Decision(1, ["a1"], ["T1"])]).violation == 0
    assert placer.score([first, pavp.Decision(1, ["a1"], ["T2"])]).violation > 0


def test_the_engine_and_the_model_agree_on_a_whole_terminal():
    case = pavp.load_case("hub")
    old, new = (pavp.solve(case, objective="total", seed=seed, generations=500).plan(1) for seed in (1, 2))
    charges = charges_against(case, old)
    placer = Placer(Backlog(ChargedCase.of(case, charges)))
    assert charges.usd(case, new) > 0
    for plan in (old, new):
        scored_usd = placer.score(pavp.decisions(case, plan)).cost_usd
        assert scored_usd == pytest.approx(plan.cost_usd + charges.usd(case, plan))
