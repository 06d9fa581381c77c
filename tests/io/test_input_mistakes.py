"""All of an input's mistakes come at once, each where it is, and none only because of another."""

import pytest

from pavp import InputError, load_case
from tests.io.input_files import FILES, HEADER, arriving, load, mistakes


def test_mistakes_in_every_file_come_at_once(tmp_path):
    assert mistakes(
        tmp_path,
        nodes=FILES["nodes.csv"] + "A3,arm,\nV9,electric_gate_vlave,\nT1,junction,\n",
        pipes=FILES["pipes.csv"] + "Gatte,P,5,\nP,H,7,\nH,H,1,\nA1,P,-3,\n",
        tanks=FILES["tanks.csv"].replace("1000.5", "95000"),
        outages="asset,start,end\nGate,5,2\n",
        parameters="pipe_fill = 75\n[valve_usd]\npreparation_h = 3\n",
        vessels=f"{HEADER},berth\nV1,0,310000,fuel_oil,x,1560,\nV2,1,250000,deisel,100,1560,\n"
        "V3,2,9000,fuel_oil,100,1560,03\n",
    ) == [
        "parameters.toml, line 1 (pipe_fill): '75' must be at most 1; for a percentage write 75%.",
        "parameters.toml, line 3 (valve_usd.preparation_h): '3' is inside the table [valve_usd]; "
        "move the line above it.",
        "tanks.csv, row 2 (T1), column level_m3: '95000' is above the tank's capacity, 90,000 m³; "
        "correct one of them.",
        "nodes.csv, row 9 (T1), column node: 'T1' is already the name of tanks.csv, row 2; rename one.",
        "nodes.csv, row 7 (A3), column berth: an arm needs a berth; name it.",
        "nodes.csv, row 8 (V9), column kind: 'electric_gate_vlave' is not a kind of node; "
        "probably 'electric_gate_valve' is meant.",
        "pipes.csv, row 8 (Gatte to P), column from: 'Gatte' is not a node or a tank; "
        "probably 'Gate' is meant.",
        "pipes.csv, row 9 (P to H), column to: 'H' repeats the pipe of row 5; "
        "a parallel line needs a node in between.",
        "pipes.csv, row 10 (H to H), column to: 'H' is where the pipe starts; name its other end.",
        "pipes.csv, row 11 (A1 to P), column length_m: '-3' must not be negative.",
        "outages.csv, row 2 (Gate), column end: '2' is not after the start, 5; correct one of them.",
        "vessels.csv, row 2 (V1), column volume_m3: 'x' is not a number; write one plain figure.",
        "vessels.csv, row 4 (V3), column berth: '03' is not a berth; there are 01, 02.",
        "vessels.csv, row 3 (V2), column cargo: 'deisel' is a cargo that no tank holds; "
        "probably 'diesel' is meant.",
        "vessels.csv, row 2 (V1): 310,000 dwt fits no berth; the largest, 01, takes 200,000.",
        "vessels.csv, row 3 (V2): 250,000 dwt fits no berth; the largest, 01, takes 200,000.",
    ]


@pytest.mark.parametrize(
    ("name", "old", "new", "expected"),
    [
        ("pipes", "Gate,P,", "Gate,Q,", "'Q' is not a node or a tank"),
        ("nodes", "pressure_gauge", "gauge", "is not a kind of node"),
        ("nodes", "A1,arm,01", "A1,arm,North", "'North' is not a berth"),
        ("berths", "200000", "big", "'big' is not a number"),
        ("tanks", "90000", "", "the cell is blank"),
        ("tanks", "capacity_m3", "capcity", "no column 'capacity_m3' (is 'capcity' meant to be it?)"),
        ("tanks", "T1,90000,fuel_oil", "T1,90000,", "the cell is blank"),
        ("tanks", "T1,90000,fuel_oil", "T1,90000,fuel_oil|diesel", "a tank holds one cargo"),
        ("vessels", "mill", "mil", "'mil' owns no tank; probably 'mill' is meant"),
        ("vessels", "arrival", "when", "no column 'arrival'"),
        ("vessels", "9000,", "41000,", "more than its tanks can ever take"),
    ],
)
def test_one_mistake_gives_one_message(tmp_path, name, old, new, expected):
    [message] = mistakes(tmp_path, **{name: FILES[f"{name}.csv"].replace(old, new)})
    assert expected in message


@pytest.mark.parametrize("name", ["berths", "nodes", "pipes", "tanks", "vessels"])
def test_a_missing_or_empty_file_gives_one_message(tmp_path, name):
    header = FILES[f"{name}.csv"].split()[0]
    for content, expected in ((None, " no "), ("", "is empty"), (header, "no rows under its header")):
        [message] = mistakes(tmp_path, **{name: content})
        assert f"{name}.csv" in message and expected in message


def test_a_bad_row_does_not_hide_a_route_that_misses_the_gauge(tmp_path):
    found = mistakes(
        tmp_path, pipes=FILES["pipes.csv"].replace("Gate,P,", "Gate,H,"), vessels=arriving(0, "soon")
    )
    assert "'soon'" in found[0]
    assert any("row 2 (V1): no route found" in message and "pressure gauge" in message for message in found)


def test_so_many_arms_that_nothing_flows(tmp_path):
    arms = [f"X{number},arm,01\n" for number in range(20)]
    assert len(load(tmp_path, nodes=FILES["nodes.csv"] + "".join(arms[1:])).terminal.arms_of["01"]) == 20
    [message] = mistakes(tmp_path, nodes=FILES["nodes.csv"] + "".join(arms))
    assert message.startswith("berths.csv, row 2 (01): with its 21 arms") and "γ reaches zero" in message


@pytest.mark.parametrize(
    ("toml", "expected"),
    [
        ("preparation_h =", "is not valid TOML"),
        ("preparation_h = nan", "is not a finite number"),
        ("preparation_h = true", "is not a number"),
        ("preparation_h = [1, 2]", "is not a number"),
        ("preparation_h = 1\nPreparation_H = 2", "a second time"),
        ("arm_fixed_usd = 1,000", "--decimal"),
        ("max_velocity_m_s = 0", "must be above zero"),
        ("count_waiting = maybe", "neither true nor false"),
        ("valve_usd = 3", "for no kind of valve"),
    ],
)
def test_a_wrong_parameter(tmp_path, toml, expected):
    [message] = mistakes(tmp_path, parameters=toml)
    assert message.startswith("parameters.toml") and expected in message


def test_wrong_calls(tmp_path):
    load(tmp_path)
    with pytest.raises(InputError, match=r"'mixed-43' is not a packaged case \(small-10"):
        load_case("mixed-43")
    with pytest.raises(InputError, match="comes before the line-up"):
        load_case(tmp_path / "vessels.csv", tmp_path)
    with pytest.raises(InputError, match="date_order is 'dmy'"):
        load_case("small-10", date_order="dmy")
    with pytest.raises(InputError, match="--hour-zero: 'noon' is not a date"):
        load_case("small-10", hour_zero="noon")
