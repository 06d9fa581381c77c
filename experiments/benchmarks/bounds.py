"""How far the best plans can be from the optimum: python -m experiments.bounds [GROUP...].

Each measurement is stored when it is made, so a run that is stopped goes on where it was. Gaps are those of
the best plan known: the packaged record, or a better one met on the way.
"""

import argparse
import json
import os
import sys
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import asdict, dataclass
from math import nan
from pathlib import Path
from threading import Event

import loky
import psutil

from experiments.benchmarks import best_known, dbap, tidal
from experiments.benchmarks.works import BOUNDS_H
from pavp import load_case, solve
from pavp.bounds.bounding import find_bound, start_clock
from pavp.bounds.tariff import Tariff
from pavp.io.atomic import write_whole
from pavp.io.cases import packaged
from pavp.io.results.plans_json import read_plans
from pavp.model import Case
from pavp.model.bound import gap

RATE = packaged.RECORD_USD_PER_DAY
STUDY = packaged.CASE_NAMES[:6]
# The seconds that a bound of each group may take.
GROUPS = {"tiny": 10, "closed": 300, "study": 30, "fronts": 60, "shapes": 60, "large": 120, "berths": 60}
_LEAST_USD_PER_H = 100  # of the lines whose gaps are given


@dataclass(frozen=True)
class Job:
    """One measurement. `path` is that of a case that is not packaged."""

    group: str
    name: str
    path: Path | None = None

    def case(self) -> Case:
        """The case to bound."""
        if self.path is None:
            return load_case(self.name)
        if self.path.is_dir():
            return load_case(self.path / "terminal", self.path / "vessels.csv")
        is_tidal = self.path.suffix == ".csv"
        return tidal.read_case(self.path) if is_tidal else dbap.to_case(dbap.read_instance(self.path))


def jobs(folders: Sequence[Path]) -> Iterator[Job]:
    """Every measurement; `folders` hold public berth instances."""
    tiny = (
        Job("tiny", path.name, path) for path in sorted((Path(__file__).parents[2] / "tests/cases").iterdir())
    )
    yield from (job for job in tiny if not job.case().features)
    names = {
        "closed": ("small-10", "mixed-10"),
        "study": STUDY,
        "fronts": STUDY,
        "shapes": packaged.SHAPE_NAMES,
        "large": ("mixed-420", "hub-400"),
    }
    yield from (Job(group, name) for group, its in names.items() for name in its)
    for folder in folders:
        yield from (
            Job("berths", path.stem, path) for path in sorted(folder.iterdir()) if path.stem in BOUNDS_H
        )


def measure(job: Job, seconds: float, threads: int) -> dict:
    """Bound one case, from its packaged plan or else from a short search."""
    case, has_lines = job.case(), job.group in ("fronts", "berths")
    stored = None if job.path or has_lines else packaged.best_known_plans(job.name)
    search_s = {"tiny": 0.5, "large": 20}.get(job.group, 3)
    plans = read_plans(stored).plans if stored else solve(case, time_limit_s=search_s, threads=threads).plans
    rate = None if has_lines else RATE
    clock = start_clock(seconds, Event())
    began_s = time.monotonic()
    began_cpu_s = _cpu_s()
    bound, better = find_bound(
        case, plans, clock, has_lines=has_lines, demurrage_usd_per_day=rate, threads=threads
    )
    if bound is None:
        raise RuntimeError(f"The bound of {job.name} lies above a valid plan.")
    result = {
        "seconds": time.monotonic() - began_s,
        "cpu_s": _cpu_s() - began_cpu_s,
        "allowed_s": seconds,
        "threads": threads,
        **asdict(bound),
    }
    plans, tariff = (*plans, *better), Tariff.of_total(case, RATE)
    result["best_usd"] = min(tariff.value_usd(case, plan) for plan in plans)
    result["points"] = [(plan.cost_usd, plan.time_h) for plan in plans]
    if sys.platform == "linux":
        status = Path("/proc/self/status").read_text()
        result["peak_mb"] = int(status.partition("VmHWM:")[2].split()[0]) / 1024
    return result


def _cpu_s() -> float:
    """The processor time of this process and of its children, since HiGHS runs in one of those."""
    total_s = sum(os.times()[:4])
    for child in psutil.Process().children():
        with suppress(psutil.Error):
            total_s += sum(child.cpu_times()[:2])
    return total_s


def compared(job: Job, result: dict) -> list[tuple[float, float]]:
    """The best value known and its bound: of the total, of the hours in port, or of each line of a front."""
    lines = [line for line in result["lines"] if line["usd_per_h"] >= _LEAST_USD_PER_H]
    points = result["points"]
    if job.group == "berths":  # every plan costs the same
        hours = max((line["total_usd"] - points[0][0]) / line["usd_per_h"] for line in lines)
        return [(BOUNDS_H[job.name], hours)]
    if job.group == "fronts":
        points = [*points, *packaged.best_known_front(job.name).tolist()]
        return [(min(c + line["usd_per_h"] * t for c, t in points), line["total_usd"]) for line in lines]
    record_usd = None if job.path else packaged.best_known_total_usd(job.name, job.case())
    return [(min(result["best_usd"], record_usd or result["best_usd"]), result["total_usd"])]


def table(results: dict[Job, dict]) -> str:
    """The measurements as Markdown."""
    text = [
        "| group | case | best known | lower bound | gap, % | processor seconds | MB |",
        "|---|---|--:|--:|--:|--:|--:|",
    ]
    for job, result in results.items():
        pairs = compared(job, result)
        values = [f"{value:,.0f}" for value in pairs[0]] if len(pairs) == 1 else ["", ""]
        gaps = ", ".join(f"{100 * gap(best, bound):.2f}" for best, bound in pairs)
        effort = [f"{result.get(name, nan):.0f}" for name in ("cpu_s", "peak_mb")]
        text.append(f"| {' | '.join([job.group, job.name, *values, gaps, *effort])} |")
    return "\n".join(text) + "\n"


def record(results: dict[Job, dict]) -> None:
    """Raise the packaged bounds to these, and add to the packaged fronts the better plans that were met."""
    known = json.loads(packaged.BOUNDS_FILE.read_text(encoding="utf-8"))
    for job, result in results.items():
        if job.name in packaged.CASE_NAMES:
            best_known.merge(best_known.front_path(job.name), result["points"])
        if job.path is None:
            entry = known.setdefault(job.name, {})
            if job.group != "fronts":
                entry["total_usd"] = max(entry.get("total_usd", 0), int(result["total_usd"]))
            lines = sorted(
                (each["usd_per_h"], int(each["total_usd"]))
                for each in (*entry.get("lines", ()), *result["lines"])
            )
            if lines:
                entry["lines"] = [{"usd_per_h": rate, "total_usd": usd} for rate, usd in dict(lines).items()]
    rows = (
        f"{json.dumps(name)}: {json.dumps(known[name])}" for name in packaged.PACKAGED_NAMES if name in known
    )
    _write(packaged.BOUNDS_FILE, "{\n" + ",\n".join(rows) + "\n}\n")


def _write(path: Path, text: str) -> None:
    with write_whole(path) as temporary:
        temporary.write_text(text, encoding="utf-8")


def _measure_and_store(job: Job, path: Path, seconds: float, threads: int) -> None:
    with loky.ProcessPoolExecutor(1) as fresh:  # so that the memory is this case's own
        _write(path, json.dumps(fresh.submit(measure, job, seconds, threads).result()))
    print(job.group, job.name, "done", file=sys.stderr, flush=True)


def main(arguments: Sequence[str] | None = None) -> None:
    """Measure what is missing, and print the table."""
    parser = argparse.ArgumentParser(prog="python -m experiments.bounds", description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"of {', '.join(GROUPS)}; by default all")
    parser.add_argument("--berths", nargs="+", type=Path, default=[], metavar="DIR", help="public instances")
    parser.add_argument("--runs", type=Path, default=Path("runs/bounds"), metavar="DIR")
    parser.add_argument(
        "--share", type=float, default=1.0, help="of each time, for a quicker and weaker table"
    )
    parser.add_argument("--at-once", type=int, default=1, metavar="N", help="cases, which share the cores")
    parser.add_argument("--cases", nargs="+", metavar="NAME", help="only these, of the groups")
    parser.add_argument("--stored", action="store_true", help="measure nothing; list what has been measured")
    parser.add_argument("--record", action="store_true", help="raise the packaged bounds to those measured")
    parser.add_argument("--out", type=Path, metavar="FILE", help="write the table here too")
    options = parser.parse_args(arguments)
    if unknown := set(options.groups) - set(GROUPS):
        parser.error(f"there is no group {', '.join(sorted(unknown))}")
    if missing := [str(folder) for folder in options.berths if not folder.is_dir()]:
        parser.error(f"there is no folder {', '.join(missing)}")
    if not (options.share > 0 and options.at_once > 0):
        parser.error("--share and --at-once must be above zero")
    todo = [job for job in jobs(options.berths) if job.group in (options.groups or GROUPS)]
    if unknown := set(options.cases or ()) - {job.name for job in todo}:
        parser.error(f"these groups have no case {', '.join(sorted(unknown))}")
    threads, paths = max(1, loky.cpu_count() // options.at_once), {}
    with ThreadPoolExecutor(options.at_once) as pool:
        futures = []
        for job in (job for job in todo if not options.cases or job.name in options.cases):
            seconds = options.share * GROUPS[job.group]
            paths[job] = options.runs / f"{job.group}-{job.name}-{seconds:g}s-{threads}.json"
            if not (paths[job].exists() or options.stored):
                futures.append(pool.submit(_measure_and_store, job, paths[job], seconds, threads))
        try:
            for future in futures:
                future.result()
        finally:
            pool.shutdown(cancel_futures=True)
    results = {
        job: json.loads(path.read_text(encoding="utf-8")) for job, path in paths.items() if path.exists()
    }
    print(text := table(results), end="")
    if options.out:
        _write(options.out, text)
    if options.record:
        record(results)


if __name__ == "__main__":
    main()
