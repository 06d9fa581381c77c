from random import Random

from pavp.scheduling.backlog import Backlog
from pavp.scheduling.turns import Turns
from tests.builders import sketch


def test_a_list_is_seen_to_be_in_turn_exactly_when_sorting_would_leave_it_alone():
    calls = [("Alpha", 0), ("Alpha", 0), ("Bravo", 1), ("Bravo", 1), ("Alpha", 50), ("Charlie", 2)]
    backlog = Backlog(sketch(["a T 0"], [(vessel, arrival_h, 10) for vessel, arrival_h in calls]))
    turns = Turns(backlog)
    rng = Random(1)
    verdicts = set()
    for _ in range(300):
        numbers = rng.sample(backlog.operations, len(calls))
        berth_of = {call.operations: rng.randrange(2) for call in backlog.calls}
        berths = [berth_of[backlog.call_of[number].operations] for number in numbers]
        is_in_turn = turns._is_in_turn(numbers, berths)
        assert is_in_turn == (turns._sorted(numbers, berths) == list(range(len(calls))))
        verdicts.add(is_in_turn)
    assert verdicts == {False, True}
