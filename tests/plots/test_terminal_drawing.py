"""The terminal drawing and its automatic layout."""

from dataclasses import replace
from itertools import combinations, pairwise
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pavp.model import Berth, Node, Pipe, Tank, Terminal
from pavp.model.parameters import NODE_KINDS
from pavp.plots import plot_terminal
from pavp.plots.symbols import strokes_of, symbols_of
from pavp.plots.terminal_layout import lay_out
from pavp.reading import load_case
from tests.picture_cases import awkward_terminal, grid_terminal, repeated


@pytest.fixture(scope="module")
def mixed():
    return load_case("mixed-10").terminal


def crossings(layout):
    segments = [sorted(pair) for line in layout.pipes.values() for pair in pairwise(line)]
    return sum(
        a[0] == c[0] and (a[1] - c[1]) * (b[1] - d[1]) < 0 for (a, b), (c, d) in combinations(segments, 2)
    )


def assert_sound(terminal):
    """Everything has a place of its own, and each pipe a line between its ends."""
    layout = lay_out(terminal)
    assert layout.places.keys() == terminal.kind_of.keys()
    for (column, row), (next_column, next_row) in pairwise(sorted(layout.places.values())):
        assert next_column > column or next_row - row > 0.99
    for source, target in terminal.pipe_between:
        if source != target:
            line = layout.pipes.get((source, target)) or layout.pipes[target, source][::-1]
            assert (line[0], line[-1]) == (layout.places[source], layout.places[target])
    assert all(layout.places[arm][0] == 0 for arms in terminal.arms_of.values() for arm in arms)
    assert all(upper[1] < lower[0] for upper, lower in pairwise(sorted(layout.berths.values())))
    return layout


@pytest.mark.parametrize("seed", [None, 1, 2])
def test_the_mixed_terminal_is_untangled_in_any_order_of_rows(mixed, seed):
    if seed:
        shuffled = {name: getattr(mixed, name) for name in ("nodes", "pipes", "tanks")}
        mixed = replace(mixed, **{k: tuple(Random(seed).sample(v, len(v))) for k, v in shuffled.items()})
    layout = assert_sound(mixed)
    # Two lines that both feed a pair of tanks must cross there: 30 times in the three farms.
    assert crossings(layout) <= 60
    assert layout.rows <= 40
    assert all(line[0][0] < line[-1][0] for line in layout.pipes.values())


def test_a_two_way_grid_is_drawn_flat():
    layout = assert_sound(grid_terminal(30))
    assert crossings(layout) == 0
    assert layout.columns == 61  # the arm, 59 diagonals, the tank


def test_a_terminal_ten_times_the_mixed_one(mixed):
    layout = assert_sound(repeated(mixed, 10))
    assert layout.rows <= 11 * lay_out(mixed).rows


@settings(max_examples=40)
@given(st.sets(st.tuples(st.integers(0, 11), st.integers(0, 11)), max_size=30))
def test_any_pipework_can_be_laid_out(pairs):
    """Loops, loose parts, pipes out of tanks and into arms, and a berth with no arm."""
    arms = [Node(str(at), "arm", "ab"[at % 2]) for at in range(3)]
    terminal = Terminal(
        tuple(Berth(name, 1) for name in "abc"),
        (*arms, *(Node(str(at), "junction") for at in range(3, 10))),
        tuple(Pipe(str(source), str(target), 1) for source, target in sorted(pairs) if source != target),
        (Tank("10", 1, "oil"), Tank("11", 1, "oil")),
    )
    assert_sound(terminal)


def test_every_kind_of_node_has_a_symbol():
    drawn = symbols_of({kind: kind for kind in NODE_KINDS})
    assert sorted(name for names in drawn.values() for name in names) == sorted(NODE_KINDS)


def test_pipes_that_run_back_or_both_ways_look_different():
    terminal = awkward_terminal()
    terminal = replace(terminal, pipes=(*terminal.pipes, Pipe("stub", "fork", 1), Pipe("fork", "header", 1)))
    counts = {stroke.label: len(lines) for stroke, lines in strokes_of(terminal, lay_out(terminal)).items()}
    assert counts == {
        "pipe, flowing right": 15,
        "pipe, flowing left": 1,
        "pipe, both ways": 1,
        "pipe for certain cargoes": 1,
    }


def test_the_picture_names_berths_arms_and_tanks(mixed):
    words = {text.get_text() for text in plot_terminal(mixed).texts}
    assert words >= {*mixed.tank_named, *mixed.arms_of["12"], "Berth 12\n50,000 dwt", "M1-block"}
