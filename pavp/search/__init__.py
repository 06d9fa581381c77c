"""The method of Kong et al. (2024) as pymoo parts, which combine with any of pymoo's genetic algorithms.

`encoding` is the chromosome, and `problem` evaluates it. `sampling`, `crossover`, `mutation` and `repair`
are the paper's steps. `callback` gives each parent a rate by its Pareto rank, and `mating` applies the rates.
"""

from typing import Any

from pavp.search.callback import ParetoRankCallback
from pavp.search.crossover import SinglePointCrossover
from pavp.search.mating import RatedMating
from pavp.search.mutation import SinglePointMutation
from pavp.search.problem import PavpProblem
from pavp.search.repair import ChromosomeRepair
from pavp.search.sampling import ChromosomeSampling
from pavp.search.workarounds import Penalised

__all__ = [
    "ChromosomeRepair",
    "ChromosomeSampling",
    "ParetoRankCallback",
    "PavpProblem",
    "Penalised",
    "RatedMating",
    "SinglePointCrossover",
    "SinglePointMutation",
    "operators",
]


def operators(crossover_rate: float | None = None, mutation_rate: float | None = None) -> dict[str, Any]:
    """The paper's operators, for a pymoo genetic algorithm: `NSGA2(pop_size=20, **operators())`.

    Under `ParetoRankCallback`, a rate that is given here holds for parents of the first front.

    Args:
        crossover_rate: The chance that two parents cross; 0.9 by default.
        mutation_rate: The chance that a child mutates; 0.1 by default.

    Returns:
        The keyword arguments `sampling`, `crossover` and `mutation`.

    Raises:
        InputError: A rate is not a number from 0 to 1.
    """
    return {
        "sampling": ChromosomeSampling(),
        "crossover": SinglePointCrossover(crossover_rate),
        "mutation": SinglePointMutation(mutation_rate),
    }
