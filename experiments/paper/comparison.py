"""A study that one `pavp compare` command makes, so that its runs can be shared and kept."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from experiments.paper.protocol import Protocol, packaged
from pavp.io.mistakes import Mistakes
from pavp.study import Study
from pavp.study.runs import RunSpec
from pavp.study.variants import Variant, make_variants


@dataclass(frozen=True)
class Comparison:
    """The arguments of `pavp.compare`."""

    cases: Sequence[str]
    algorithms: Sequence[str]
    seeds: int
    evaluations: int
    vary: Mapping[str, Sequence[float]] = field(default_factory=dict)

    @property
    def command(self) -> str:
        """The command that makes the same runs."""
        algorithms = [f"--algorithm {name}" for name in self.algorithms]
        varied = [f"--vary {name}={','.join(map(str, values))}" for name, values in self.vary.items()]
        budget = f"--seeds {self.seeds} --evaluations {self.evaluations}"
        return " ".join(["pavp compare", *self.cases, *algorithms, *varied, budget])

    def runs(self) -> list[RunSpec]:
        """Each variant on each case with each seed."""
        labels = [variant.label for variant in self._variants()]
        return [
            RunSpec(packaged(case), label, seed, evaluations=self.evaluations)
            for case in self.cases
            for label in labels
            for seed in range(1, self.seeds + 1)
        ]

    def study(self, protocol: Protocol) -> Study:
        """The stored runs, scored."""
        return protocol.study(
            self.runs(), {each.label: each.point for each in self._variants() if each.point}
        )

    def _variants(self) -> list[Variant]:
        mistakes = Mistakes()
        variants = make_variants(self.algorithms, self.vary, mistakes)
        mistakes.raise_if_any()
        return variants
