"""The tables and columns beyond the paper's model: loads, modes, pumps, tides, closures and changeovers."""

import pytest

from pavp import load_case
from pavp.io.cases.case_writer import write_lineup, write_terminal
from pavp.model import Changeover
from tests.io.input_files import FILES, load

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(("terminal", "lineup"), [("terminal", "vessels.csv"), ("t.xlsx", "v.xlsx")])
@pytest.mark.parametrize("name", ["export", "hub"])
def test_a_whole_terminal_written_and_read_back_is_the_same(tmp_path, name, terminal, lineup):
    case = load_case(name)
    write_terminal(case.terminal, tmp_path / terminal, case.hour_zero)
    write_lineup(case.parcels, tmp_path / lineup, case.hour_zero)
    assert load_case(tmp_path / terminal, tmp_path / lineup) == case


def test_a_changeover_follows_the_spelling_that_its_cargo_gets(tmp_path):
    tanks = FILES["tanks.csv"].replace("fuel_oil", "Fuel Oil")
    case = load(tmp_path, tanks=tanks, changeovers="from_cargo,to_cargo,hours\nFUEL OIL,Diesel,3\n")
    assert case.terminal.changeover("fuel_oil", "diesel") == Changeover(("fuel_oil",), ("diesel",), 3)
