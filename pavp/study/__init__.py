"""Many runs: making, storing, scoring and testing them."""

from pavp.study.comparing import compare
from pavp.study.folder import read_study
from pavp.study.latex import latex_tables
from pavp.study.lineups import generate
from pavp.study.results import Study
from pavp.study.scoring import score_front

__all__ = ["Study", "compare", "generate", "latex_tables", "read_study", "score_front"]
