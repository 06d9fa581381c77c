from dataclasses import replace

import pytest
from typer.testing import CliRunner

from pavp.cli.app import app
from pavp.errors import InputError
from pavp.io.cases.packaged import case_paths
from pavp.reading import load_case
from pavp.scheduling.faults import service_faults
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


def test_the_seed_decides_and_the_traffic_is_as_asked():
    case = generate(MIXED, 900, per_day=3, seed=4)
    assert case == generate(MIXED, 900, per_day=3, seed=4) != generate(MIXED, 900, per_day=3, seed=5)
    assert case.parcels[-1].arrival_h / 24 == pytest.approx(300, rel=0.1)  # three standard deviations
    assert {parcel.owner for parcel in case.parcels} == {"", "refinery"}
    assert service_faults(case) == []


@pytest.mark.parametrize(
    ("terminal", "vessels", "options", "message"),
    [
        (MIXED, 0, {}, "at least 1 vessel"),
        (MIXED, 5, {"per_day": float("nan")}, "above zero, not nan"),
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
    assert CliRunner().invoke(app, [*arguments, "--seed=2", "--force"]).exit_code == 0
    assert load_case(case_paths("mixed-10")[0], out) == generate(MIXED, 12, seed=2)
