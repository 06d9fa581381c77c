from dataclasses import replace
from itertools import accumulate

import pytest
from typer.testing import CliRunner

from pavp.cli.app import app
from pavp.errors import InputError
from pavp.io.cases.case_writer import write_lineup, write_terminal
from pavp.io.cases.packaged import PACKAGED_NAMES, case_paths
from pavp.model.pricing import quote
from pavp.reading import load_case
from pavp.scheduling.faults import service_faults
from pavp.solving import first_come_first_served
from pavp.study import generate
from tests.study_cases import tiny

MIXED = load_case("mixed-10").terminal


@pytest.mark.parametrize("name", ["detour", "limits", "one-vessel", "outage", "two-cargoes"])
@pytest.mark.parametrize("vessels", [1, 40])
def test_terminals_of_other_shapes_can_serve_their_lineups(name, vessels):
    for seed in range(5):
        case = generate(tiny(name).terminal, vessels, seed=seed)
        assert len(case.calls) == vessels
        assert service_faults(case) == []


def terminal_of(name):
    return (load_case(name) if name in PACKAGED_NAMES else tiny(name)).terminal


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*past the end of the tide table")
@pytest.mark.parametrize(
    ("name", "kinds"),
    [
        ("load", {("ship", "load")}),
        ("export", {("ship", "load")}),
        ("santos", {("ship", "load"), ("ship", "discharge")}),
        ("in-and-out", {("ship", "load"), ("ship", "discharge"), ("rail", "load")}),
        ("hub", {(mode, way) for mode in ("ship", "rail", "pipeline") for way in ("load", "discharge")}),
    ],
)
def test_a_whole_terminal_gets_a_lineup_that_it_can_serve_in_order(name, kinds, tmp_path):
    terminal = terminal_of(name)
    cases = [generate(terminal, 40, seed=seed) for seed in range(3)]
    assert {(parcel.mode, parcel.direction) for case in cases for parcel in case.parcels} == kinds
    assert all(map(first_come_first_served, cases))
    case = cases[0]
    write_terminal(terminal, tmp_path / "terminal")
    write_lineup(case.parcels, tmp_path / "vessels.csv")
    assert load_case(tmp_path / "terminal", tmp_path / "vessels.csv").parcels == case.parcels


def test_ships_sail_laden_on_the_tide_but_not_beyond_its_table():
    terminal = terminal_of("export")
    parcels = generate(terminal, 200, per_day=1).parcels
    assert all(0 < parcel.draught_m < parcel.sailing_draught_m for parcel in parcels)
    on_the_tide = [parcel for parcel in parcels if parcel.sailing_draught_m + 1 > 14.5]  # the deepest berth's
    assert 0 < max(parcel.arrival_h for parcel in on_the_tide) < terminal.tides[-1].time_h < 24 * 150


def test_empty_tanks_are_filled_before_anything_loads():
    terminal = terminal_of("in-and-out")
    empty = replace(terminal, tanks=[replace(tank, level_m3=0) for tank in terminal.tanks])
    for seed in range(5):
        parcels = generate(empty, 30, seed=seed).parcels
        stock_m3 = list(accumulate(-each.volume_m3 if each.is_load else each.volume_m3 for each in parcels))
        assert 0 < min(stock_m3) < max(stock_m3) < 42_000


def test_the_seed_decides_and_the_traffic_is_as_asked():
    case = generate(MIXED, 900, per_day=3, seed=4)
    assert case == generate(MIXED, 900, per_day=3, seed=4) != generate(MIXED, 900, per_day=3, seed=5)
    assert case.parcels[-1].arrival_h / 24 == pytest.approx(300, rel=0.1)  # three standard deviations
    assert {parcel.owner for parcel in case.parcels} == {"", "refinery"}
    assert service_faults(case) == []


def test_the_berths_are_as_busy_as_asked():
    case = generate(tiny("one-vessel").terminal, 900, berth_use=0.6)
    [berth] = case.terminal.berths
    arms = min(2, len(case.terminal.arms_of[berth.name]))
    busy_h = sum(quote(case.terminal.parameters, each, berth, arms, 0, 0).duration_h for each in case.parcels)
    assert busy_h / case.parcels[-1].arrival_h == pytest.approx(0.6, rel=0.1)  # three standard deviations
    assert generate(MIXED, 9, berth_use=0.3).parcels == generate(MIXED, 9).parcels


def test_a_sweep_of_traffic_has_no_name_twice():
    traffic = [{}, {"per_day": 0.5}, {"per_day": 3}, {"berth_use": 0.5}, {"berth_use": 0.501}]
    names = [generate(MIXED, 5, **each).name.removeprefix("synthetic-5-") for each in traffic]
    assert names == ["seed1", "0.5perday-seed1", "3perday-seed1", "use0.5-seed1", "use0.501-seed1"]


@pytest.mark.parametrize(
    ("terminal", "vessels", "options", "message"),
    [
        (MIXED, 0, {}, "at least 1 vessel"),
        (MIXED, 5, {"per_day": float("nan")}, "above zero, not nan"),
        (MIXED, 5, {"berth_use": 60}, "such as 0.6 for 60 %, not 60"),
        (MIXED, 5, {"berth_use": 0}, "above 0"),
        (MIXED, 5, {"berth_use": 0.5, "per_day": 2}, "not both"),
        (MIXED, 5, {"seed": -1}, "0 or more"),
        (replace(MIXED, pipes=()), 5, {}, "No berth"),
    ],
)
def test_bad_requests(terminal, vessels, options, message):
    with pytest.raises(InputError, match=message):
        generate(terminal, vessels, **options)


def test_the_command_writes_a_lineup_and_never_replaces_one_unasked(tmp_path):
    out = tmp_path / "busy.csv"
    arguments = ["generate", "mixed", "--vessels=12", f"--out={out}"]
    assert CliRunner().invoke(app, arguments).exit_code == 0
    assert CliRunner().invoke(app, [*arguments, "--seed=2"]).exit_code == 2
    assert load_case(case_paths("mixed-10")[0], out) == generate(MIXED, 12)
    assert CliRunner().invoke(app, [*arguments, "--seed=2", "--berth-use=0.7", "--force"]).exit_code == 0
    assert load_case(case_paths("mixed-10")[0], out) == generate(MIXED, 12, berth_use=0.7, seed=2)
