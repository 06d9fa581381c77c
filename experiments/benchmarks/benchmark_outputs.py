"""What writing all outputs costs, beside the default solve that made them.

Run it on a quiet machine: python -m experiments.benchmark_outputs [CASE]
"""

import sys
from tempfile import TemporaryDirectory
from time import perf_counter

from pavp.reading import load_case
from pavp.solving import solve


def main(name: str = "mixed-42") -> None:
    solve(load_case("small-10"), generations=1)  # keeps the one-off compilation out of the solve's time
    case = load_case(name)
    started_s = perf_counter()
    solution = solve(case)
    solved_s = perf_counter()
    with TemporaryDirectory() as folder:
        from pavp.outputs import save  # a user waits for its imports too

        save(solution, folder)
        writing_s = perf_counter() - solved_s
    solving_s = solved_s - started_s
    print(f"{name}, {len(solution.plans)} plans: default solve {solving_s:.2f} s, writing {writing_s:.2f} s")
    print(f"writing / solve: {writing_s / solving_s:.3f}")


if __name__ == "__main__":
    main(*sys.argv[1:2])
