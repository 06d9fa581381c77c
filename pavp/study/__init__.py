"""Many runs: making, storing, scoring and testing them."""

from pavp.study.comparing import compare
from pavp.study.folder import read_study
from pavp.study.lineups import generate
from pavp.study.results import Study

__all__ = ["Study", "compare", "generate", "read_study"]
