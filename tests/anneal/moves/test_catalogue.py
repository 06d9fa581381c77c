"""What holds for every move in the table, and so for a new one too."""

from functools import cache
from pathlib import Path

import pytest

from pavp.anneal.moves.catalogue import MOVES
from pavp.anneal.selection import features_of
from pavp.anneal.walk import CURRENT
from tests.anneal.bench import Bench
from tests.scheduling.test_engine import any_case

EACH_MOVE = pytest.mark.parametrize("move", MOVES, ids=lambda move: move.function.__name__)


@cache
def benches():
    """Random terminals with every rule. Every third is a replan."""
    return [Bench(any_case(seed, True, seed % 3 == 0)) for seed in range(12)]


@EACH_MOVE
def test_after_moves_kept_and_undone_the_draft_is_what_the_engine_makes_from_scratch(move):
    for bench in benches():
        schedule = bench.walk(
            move.function, bench.backlog.operations, 1, move_count=100, temperature_usd=3000.0
        )
        drafted = bench.walker.draft.operations[: len(schedule.operations)]
        score = bench.walker.scores[CURRENT]
        assert drafted["start_h"] == pytest.approx(schedule.operations["start_h"])
        assert (score.cost_usd, score.delay) == pytest.approx(schedule.objectives())


@EACH_MOVE
def test_a_move_has_a_test_of_its_own_and_needs_only_what_a_case_can_have(move):
    tests = "".join(path.read_text("utf-8") for path in Path(__file__).parent.glob("test_*.py"))
    assert f"def test_{move.function.__name__}_" in tests
    bench = benches()[0]
    assert set(move.needs) <= set(features_of(bench.backlog, bench.walker.options))
