"""Each of the annealer's settings reaches its walks."""

from math import inf

import pytest

from pavp import InputError, load_case, solve
from pavp.anneal import cooling


@pytest.fixture
def walks_of(monkeypatch):
    """The settings and the wheel of each walk of a short run."""

    def run(algorithm):
        walks = []

        def cool(walker, archive, settings, stop):
            walks.append((settings, walker.wheel.tolist()))
            return cooling.cool(walker, archive, settings, stop)

        monkeypatch.setattr("pavp.anneal.rounds.cool", cool)
        solve(load_case("small-10"), algorithm, evaluations=8000, threads=1, plans=1)
        return zip(*walks, strict=True)

    return run


def test_the_heats_scale_the_first_and_last_temperatures(walks_of):
    (usual, *_), _ = walks_of("anneal")
    (given, *_), _ = walks_of("anneal,start_heat=3,end_heat=0.5")
    assert given.first_temperature_usd == pytest.approx(3 * usual.first_temperature_usd)
    assert given.last_temperature_usd == pytest.approx(0.5 * usual.last_temperature_usd)


@pytest.mark.parametrize(("share", "are_into_gaps"), [(0, {False}), (1, {True})])
def test_the_gap_share_decides_where_walks_are_aimed(walks_of, share, are_into_gaps):
    walks, _ = walks_of(f"anneal,gap_share={share}")
    assert {walk.delay_limit < inf for walk in walks[-8:]} == are_into_gaps


@pytest.mark.parametrize("adapts", [True, False])
def test_moves_keep_their_weights_unless_they_adapt(walks_of, adapts):
    _, wheels = walks_of(f"anneal,adapt_moves={adapts}")
    assert (wheels[0] != wheels[-1]) == adapts


@pytest.mark.parametrize("setting", ["start_heat=0", "end_heat=nan", "gap_share=1.5", "adapt_moves=often"])
def test_a_setting_out_of_range_is_refused(setting):
    with pytest.raises(InputError, match=setting.partition("=")[0]):
        solve(load_case("small-10"), f"anneal,{setting}")
