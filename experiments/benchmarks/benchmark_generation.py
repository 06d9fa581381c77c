"""What a generation costs on mixed-42, beside stock NSGA-II on a problem that is free to evaluate.

Run it on a quiet machine: python -m experiments.benchmark_generation
"""

import resource
import subprocess
import sys
from statistics import median
from time import perf_counter

from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from pavp.algorithms.registry import search
from pavp.harness.request import POPULATION, Request
from pavp.reading import load_case

GENERATIONS = 1000
DIJKSTRA_GENERATIONS = 50
SEEDS = (1, 2, 3)


def stock_ms(seed: int) -> float:
    started_s = perf_counter()
    minimize(get_problem("zdt1", n_var=84), NSGA2(pop_size=POPULATION), ("n_gen", GENERATIONS), seed=seed)
    return 1000 * (perf_counter() - started_s) / GENERATIONS


def pavp_ms(algorithm: str, generations: int, seed: int) -> float:
    final = search(load_case("mixed-42"), algorithm, Request(seed, generations)).final
    return 1000 * final.seconds / final.generation


def help_imports() -> set[str]:
    """The heavy packages that `pavp --help` imports."""
    command = [sys.executable, "-X", "importtime", "-m", "pavp", "--help"]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return {"numba", "pymoo", "matplotlib"} & {line.split("|")[-1].strip() for line in report.splitlines()}


def main() -> None:
    rounds = [
        (
            stock_ms(seed),
            pavp_ms("iniida", GENERATIONS, seed),
            pavp_ms("nsga2-dijkstra", DIJKSTRA_GENERATIONS, seed),
        )
        for seed in SEEDS
    ]
    stock, iniida, dijkstra = map(median, zip(*rounds, strict=True))
    peak_bytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
    print(f"ms a generation: stock NSGA-II {stock:.2f}, iniida {iniida:.2f}, nsga2-dijkstra {dijkstra:.1f}")
    print(f"iniida / stock NSGA-II: {iniida / stock:.2f}")
    print(f"iniida / nsga2-dijkstra: {iniida / dijkstra:.3f}")
    print(f"peak memory: {peak_bytes / 1e6:.0f} MB")
    print(f"heavy imports of --help: {', '.join(help_imports()) or 'none'}")


if __name__ == "__main__":
    main()
