"""How the time and the threads are shared among the proofs, and between the two relaxations."""

from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from threading import Lock

from pavp.bounds.clock import POLL_S, Clock
from pavp.bounds.proof import Proof

SMALL_GROUP_PARCELS = 12  # a group of so few goes to the integer program early
_LARGEST_GROUP_PARCELS = 45  # and one of so many, if the search for prices leaves time

_TURN_S = 0.25  # of one proof's search for prices
_FIRST_TURNS = 4  # that each proof has before any integer program
# Shares of the time that is left.
_FIRST_TURNS_SHARE = 0.15
_SMALL_GROUPS_SHARE = 0.6  # times their share of the proofs
_ONLY_SMALL_GROUPS_SHARE = 0.8


def work_on(proofs: Sequence[Proof], clock: Clock, threads: int) -> None:
    """Raise the bounds of these proofs until they are closed, or the clock ends."""
    small = [proof for proof in proofs if proof.parcel_count <= SMALL_GROUP_PARCELS]
    medium = [proof for proof in proofs if SMALL_GROUP_PARCELS < proof.parcel_count <= _LARGEST_GROUP_PARCELS]
    small_share = _ONLY_SMALL_GROUPS_SHARE
    if len(small) < len(proofs):
        small_share = _SMALL_GROUPS_SHARE * len(small) / len(proofs)
    _search_prices(proofs, clock.share(_FIRST_TURNS_SHARE, _FIRST_TURNS * _TURN_S * len(proofs)), threads)
    _solve_programs(small, clock.share(small_share), threads)
    _search_prices(proofs, clock, threads)
    _solve_programs(medium, clock, threads)


def _search_prices(proofs: Sequence[Proof], clock: Clock, threads: int) -> None:
    """The proofs take turns, in proportion to their size."""
    waiting = list(proofs)
    lock = Lock()

    def take_turns(_: int) -> None:
        while clock.left_s:
            with lock:
                if not waiting:
                    return
                proof = min(waiting, key=lambda each: each.spent_s / each.parcel_count)
                waiting.remove(proof)
            proof.price(clock.share(1.0, _TURN_S))
            if not (proof.is_closed or proof.prices.is_done):
                with lock:
                    waiting.append(proof)

    _in_threads(take_turns, threads, threads, clock)


def _solve_programs(proofs: Sequence[Proof], clock: Clock, threads: int) -> None:
    """The smallest goes first. What one leaves of its time goes to the others."""
    todo = sorted((proof for proof in proofs if not proof.is_closed), key=lambda proof: proof.parcel_count)

    def solve(place: int) -> None:
        todo[place].solve(clock.share(threads / (len(todo) - place)))

    _in_threads(solve, len(todo), threads, clock)


def _in_threads(work: Callable[[int], None], count: int, threads: int, clock: Clock) -> None:
    """Call `work` with each number below `count`."""
    with ThreadPoolExecutor(threads) as pool:
        try:
            pending = {pool.submit(work, number) for number in range(count)}
            while pending:
                done, pending = wait(pending, POLL_S, FIRST_EXCEPTION)
                for future in done:
                    future.result()
        except BaseException:
            clock.stop.set()  # or leaving the pool would wait out the time
            raise
