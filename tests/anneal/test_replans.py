"""The solver replans round whatever has begun, on random terminals."""

import pytest

from pavp import solve
from pavp.checking.rules import check
from pavp.planning.replan import keep_started
from tests.random_cases import random_case


@pytest.mark.parametrize("seed", [33, 53, 62, 88, 150, 164, 169, 185])
def test_nothing_takes_its_turn_ahead_of_a_kept_operation(seed):
    case = random_case(seed, most_parcels=6, most_choices=10**9)
    plan = solve(case, generations=5, threads=1).plans[0]
    for operation in plan.operations:
        replanned = keep_started(case, plan, operation.end_h - 0.3)
        for new in solve(replanned, generations=5, threads=1).plans:
            assert not check(replanned, new)
            assert set(replanned.kept) <= set(new.operations)
