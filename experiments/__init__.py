"""What stands behind `results/`: the studies in `paper`, and the default solver's `benchmarks`."""

from pathlib import Path

# So that `python -m experiments.NAME` finds a script in either folder.
__path__ += [str(Path(__file__).with_name(folder)) for folder in ("benchmarks", "paper")]
