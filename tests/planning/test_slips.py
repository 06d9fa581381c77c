"""Slips in a terminal's tables, of which `pavp check` warns."""

from dataclasses import replace
from functools import cache

import pytest
from typer.testing import CliRunner

from pavp import load_case
from pavp.cli.app import app
from pavp.io.cases.packaged import PACKAGED_NAMES
from pavp.io.cases.starter import starter_case
from pavp.model import Pipe
from pavp.planning.slips import terminal_slips
from tests.builders import TINY_NAMES, sketch, tiny


@cache
def hub():
    return load_case("hub").terminal


def with_pipe(terminal, source, target, /, **changes):
    old = terminal.pipe_between[source, target]
    return replace(
        terminal, pipes=[replace(old, **changes) if pipe is old else pipe for pipe in terminal.pipes]
    )


def test_sound_terminals_get_no_warning():
    one_of_each = [name for name in PACKAGED_NAMES if "-" not in name or name.endswith(("-10", "tanks"))]
    for case in (starter_case(), *map(load_case, one_of_each), *map(tiny, TINY_NAMES)):
        assert terminal_slips(case.terminal) == [], case.name


def test_a_tank_inlet_that_is_two_way_lets_a_load_pass_the_pump():
    terminal = with_pipe(hub(), "L1", "jet-1-in-L1", two_way=True)
    (warning,) = terminal_slips(with_pipe(terminal, "jet-1-in-L1", "jet-1", two_way=True))
    assert "A load of jet can reach the arms round every pump" in warning
    assert "has jet-pump for it: jet-1 → jet-1-in-L1 → L1 → " in warning


def test_a_suction_that_is_joined_behind_its_pump():
    (warning,) = terminal_slips(with_pipe(hub(), "diesel-suction", "diesel-pump", target="diesel-out-L1"))
    assert "has diesel-pump for it" in warning
    assert "So can a load from 3 more tanks." in warning


def test_a_cargo_with_no_pump_of_its_own_may_flow_by_gravity():
    nodes = [replace(n, kind="junction", power_kw=0) if n.name == "jet-pump" else n for n in hub().nodes]
    assert terminal_slips(replace(hub(), nodes=nodes)) == []


def test_an_arm_whose_pipe_ends_at_another_berths_manifold():
    (warning,) = terminal_slips(with_pipe(hub(), "J1a-arm2-valve", "J1a-header", target="J2a-header"))
    assert warning.startswith("Arm J1a-arm2 of berth J1 joins J2a-header, the manifold of berth J2, but")


@pytest.mark.parametrize("node", ["J2a-pressure", "J2a-temperature", "J2a-L1"])
def test_an_arm_whose_pipe_ends_further_down_another_berths_line(node):
    (warning,) = terminal_slips(with_pipe(hub(), "J1a-arm2-valve", "J1a-header", target=node))
    assert warning.startswith(f"Arm J1a-arm2 of berth J1 joins the line of berth J2 at {node}, and passes no")


def test_an_arm_may_join_its_own_berths_line_further_down():
    assert terminal_slips(with_pipe(hub(), "J1a-arm2-valve", "J1a-header", target="J1a-pressure")) == []


def test_an_arm_that_is_listed_under_the_wrong_berth():
    nodes = [replace(node, berth="J2") if node.name == "J1a-arm2" else node for node in hub().nodes]
    (warning,) = terminal_slips(replace(hub(), nodes=nodes))
    assert warning.startswith("Arm J1a-arm2 of berth J2 joins J1a-header, the manifold of berth J1")


def test_a_berths_only_arm_on_another_manifold_leaves_a_dead_end():
    (warning,) = terminal_slips(with_pipe(hub(), "rack-arm1-valve", "rack-header", target="J1a-header"))
    assert "Arm rack-arm1 of berth rack joins J1a-header" in warning
    assert "while rack-header leads nowhere" in warning


def test_berths_may_share_a_dock_line_behind_their_own_headers():
    case = sketch(
        ["a1 h1 5", "a2 h2 5", "a3 h3 5", "h1 dock 90", "h2 dock 90", "dock T1 5", "h3 T2 5"], [("V", 0, 9)]
    )
    nodes = [replace(node, berth="B-a1") if node.name == "a3" else node for node in case.terminal.nodes]
    assert terminal_slips(replace(case.terminal, nodes=nodes)) == []


def test_an_arm_on_two_manifolds():
    (warning,) = terminal_slips(replace(hub(), pipes=[*hub().pipes, Pipe("J1a-arm2-valve", "J2a-header", 9)]))
    assert "joins J2a-header, the manifold of berth J2, as well as its own" in warning


@pytest.mark.filterwarnings("default")
def test_check_warns_and_does_not_say_that_it_found_no_mistakes(tmp_path):
    CliRunner().invoke(app, ["init", str(tmp_path / "port")])
    pipes = tmp_path / "port/terminal/pipes.csv"
    pipes.write_text(
        pipes.read_text().replace("South-arm2-valve,South-header", "South-arm2-valve,North-header")
    )
    result = CliRunner().invoke(app, ["check", str(pipes.parent), str(tmp_path / "port/vessels.csv")])
    assert result.exit_code == 0
    assert "warning: Arm South-arm2 of berth South joins North-header" in result.stderr
    assert "see the 1 warning above" in result.stdout
