"""Step 6: repair. The paper's own operators repair what they change, so this is for other operators."""

from typing import Any

import numpy as np
from numpy.random import Generator
from pymoo.core.repair import Repair

from pavp.search.encoding import Genes
from pavp.search.problem import PavpProblem


class ChromosomeRepair(Repair):
    """Makes any vector a valid chromosome. Pass it as `repair=` with operators other than pavp's."""

    def _do(
        self, problem: PavpProblem, X: Genes, random_state: Generator | None = None, **kwargs: Any
    ) -> Genes:
        encoding = problem.encoding
        rng = np.random.default_rng(random_state)
        repaired = np.clip(np.rint(X), problem.xl, problem.xu).astype(np.int32, order="C")
        for genes in repaired.reshape(len(X), *encoding.shape):
            for call in encoding.backlog.calls:
                encoding.repair_call(genes, call, rng)
        return repaired
