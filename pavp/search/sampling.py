"""Step 1: the first population."""

from typing import Any

import numpy as np
from numpy.random import Generator
from pymoo.core.sampling import Sampling

from pavp.search.encoding import Encoding, Genes, pick
from pavp.search.problem import PavpProblem

_DRAWS_PER_SAMPLE = 50


class ChromosomeSampling(Sampling):
    """Distinct random chromosomes; fewer than asked for if the case has too few."""

    def _do(
        self, problem: PavpProblem, n_samples: int, *args: Any, random_state: Generator, **kwargs: Any
    ) -> Genes:
        distinct = {}
        for _ in range(n_samples * _DRAWS_PER_SAMPLE):
            chromosome = random_chromosome(problem.encoding, random_state)
            distinct[chromosome.tobytes()] = chromosome
            if len(distinct) == n_samples:
                break
        return np.array(list(distinct.values()))


def random_chromosome(encoding: Encoding, rng: Generator) -> Genes:
    """A berth for each call and, for each of its parcels, some of that berth's arms and just enough tanks."""
    rows = []
    for call in encoding.backlog.calls:
        berth = pick(call.berths, rng)
        for parcel in call.parcels:
            arms = encoding.random_arms(parcel, berth, rng)
            rows.append(encoding.valid_row(parcel, arms, (), rng))
    return np.array(rows, np.int32).ravel()
