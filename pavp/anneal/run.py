"""A whole run: first a feasible plan, and then the front or the least total."""

from pavp.anneal.aiming import Aim
from pavp.anneal.genome import Genome, decode, decode_promptly
from pavp.anneal.lineages import Lineages
from pavp.anneal.rescue import find_feasible_plan
from pavp.anneal.rounds import Rounds
from pavp.anneal.settings import GAP_SHARE, AdaptsMoves, EndHeat, GapShare, Settings, StartHeat
from pavp.anneal.settling import settledness_of
from pavp.anneal.sweep import sweep
from pavp.harness.progress import Progress
from pavp.harness.request import Request, SearchResult, check_objective
from pavp.model import Case, Plan
from pavp.scheduling.first_come import first_come_schedule
from pavp.scheduling.schedule import Schedule
from pavp.scheduling.scheduler import Scheduler

_RECORDED_SETTINGS = {"routing": "compiled"}


def anneal(
    case: Case,
    request: Request,
    *,
    start_heat: StartHeat = 1.0,
    end_heat: EndHeat = 1.0,
    gap_share: GapShare = GAP_SHARE,
    adapt_moves: AdaptsMoves = True,
) -> SearchResult:
    """Search for the front, or for the plan of least total, by simulated annealing.

    Args:
        case: The terminal and its line-up.
        request: The objective, seed, budget and threads, and any valid plans to start from.
        start_heat: A factor on the temperature at which each walk starts.
        end_heat: A factor on the temperature at which each walk ends.
        gap_share: For a front, the share of walks that are aimed into its gaps.
        adapt_moves: Whether a move is drawn more often the more it has changed plans.

    Returns:
        The front after each round, and the plans of the last. If that is empty, what did not fit.

    Raises:
        InputError: If the case cannot be searched for this objective, or some parcel can never be served.
    """
    check_objective(case, request.objective)
    settings = Settings(start_heat, end_heat, gap_share, adapt_moves)
    first_come = first_come_schedule(case)
    if not first_come.backlog.parcels:
        return _all_kept(first_come, request)

    lineage_totals_usd: list[float] = []
    with Rounds(first_come, request, settings.adapt_moves) as rounds:
        front = rounds.front
        aim = Aim(first_come, rounds, settings)
        find_feasible_plan(rounds, aim)
        if front.genomes and rounds.is_total:
            lineage_totals_usd = Lineages(rounds, aim).search()
        elif front.genomes:
            sweep(rounds, aim)

    def plan(row: int) -> Plan:
        return decode_promptly(rounds.scheduler, front.genomes[row]).plan()

    misfits = []
    if not front.genomes:
        misfits = list(decode(rounds.scheduler, front.nearest).misfits())
    checkpoints = rounds.progress.checkpoints
    parcel_count = len(first_come.backlog.parcels)
    return SearchResult(
        checkpoints=checkpoints,
        plan=plan,
        settings=_RECORDED_SETTINGS,
        misfits=misfits,
        settledness=settledness_of(checkpoints, rounds.is_total, lineage_totals_usd, parcel_count),
    )


def _all_kept(schedule: Schedule, request: Request) -> SearchResult:
    """A replan that keeps every operation has nothing to decide, but may still break a rule."""
    kept = decode(Scheduler(schedule.backlog, request.objective), Genome.of(schedule))
    progress = Progress(request)
    progress.record(1, [] if any(kept.violations()) else [kept.objectives()])
    return SearchResult(
        progress.checkpoints, lambda row: kept.plan(), _RECORDED_SETTINGS, list(kept.misfits())
    )
