"""Solves case after case in one process. It uses only what release 0.2.0 has too, so it can run on that.

Each line of standard input is a job in JSON. The answer is a line with the figures of a `Measurement`,
or with the `refusal` of a case that this pavp cannot read.
"""

import json
import signal
import sys
import warnings
from functools import lru_cache
from typing import Any

import pavp
from pavp.io.results.plans_json import write_solution
from pavp.model.pricing import demurrage_usd

_load_case = lru_cache(maxsize=16)(pavp.load_case)


def figures_of(solution: pavp.Solution, population: int) -> dict[str, Any]:
    """What a `Measurement` keeps of a solution. A generation is `population` evaluations."""
    run = solution.run
    return {
        "front": [[plan.cost_usd, plan.time_h] for plan in solution.plans],
        "search_s": run.seconds,
        "total_usd": min(plan.cost_usd + demurrage_usd(solution.case, plan) for plan in solution.plans),
        "generation_ms": 1000 * run.seconds * population / run.evaluations if run.evaluations else None,
    }


def _solution(job: dict[str, Any]) -> pavp.Solution | None:
    case = _load_case(job["terminal"], job["vessels"])
    arguments = job["arguments"]
    if job["ends_at_first_plan"]:
        from experiments.benchmarks.planted import first_plan

        return first_plan(case, arguments["seed"], arguments["threads"])
    try:
        return pavp.solve(case, **arguments)
    except pavp.NoFeasiblePlanError:
        return None


def main() -> None:
    """Answer jobs until standard input ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends this process
    warnings.simplefilter("ignore", pavp.InputWarning)  # converted benchmarks have unusual rates and laytimes
    for line in sys.stdin:
        job = json.loads(line)
        try:
            solution = _solution(job)
        except pavp.InputError as error:
            print(json.dumps({"refusal": str(error)}), flush=True)
            continue
        if solution and job["plans_json"]:
            write_solution(solution, job["plans_json"])
        print(json.dumps(figures_of(solution, job["population"]) if solution else {}), flush=True)


if __name__ == "__main__":
    main()
