"""The PAVP as pymoo parts, which combine with any of pymoo's genetic algorithms."""

from pavp.search.decomposition import Penalised
from pavp.search.mating import ParetoRankCallback, RatedMating
from pavp.search.problem import PavpProblem
from pavp.search.variation import (
    ChromosomeRepair,
    ChromosomeSampling,
    SinglePointCrossover,
    SinglePointMutation,
    operators,
)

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
