"""`solve` and `save` take NumPy's numbers, and name an argument that is wrong."""

import numpy as np
import pytest

from pavp import InputError, read_solution, save, solve
from tests.builders import tiny, with_parcel


@pytest.mark.parametrize("algorithm", ["anneal", "iniida"])
def test_numpy_numbers_give_the_same_plans_and_are_saved(algorithm, tmp_path):
    case = with_parcel(tiny("one-vessel"), 0, volume_m3=np.int64(30_000), arrival_h=np.int32(1))
    numbers = {"seed": 3, "generations": 5, "plans": 2, "threads": 1}
    solution = solve(case, algorithm, **{name: np.int64(value) for name, value in numbers.items()})
    assert solution == solve(case, algorithm, **numbers)
    if algorithm == "anneal":
        save(solution, tmp_path, demurrage_usd_per_day=np.int64(30_000))
        assert read_solution(tmp_path) == solution


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"case": "mixed-10"}, "needs a Case"),
        ({"plans": 2.5}, "plans must be"),
        ({"plans": "all"}, "None for all"),
        ({"seed": None}, "seed"),
        ({"seed": 1.5}, "seed"),
        ({"generations": "10"}, "generations"),
        ({"time_limit_s": "5"}, "time limit"),
        ({"time_limit_s": float("nan")}, "time limit"),
    ],
)
def test_a_wrong_argument_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        solve(**{"case": tiny("one-vessel")} | arguments)
