"""Run the paper's studies: python -m experiments [NAME...] [--quick] [--list]."""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from experiments.paper.catalogue import ITEMS, items, listing
from experiments.paper.protocol import BASELINE, CONTROL, HEAP_TWIN, INIIDA, QUICK, TOKEN, Protocol
from experiments.paper.stages import STAGES, make_item
from pavp.errors import InputError


def main(arguments: Sequence[str] | None = None) -> None:
    """Make what the arguments name."""
    parser = argparse.ArgumentParser(
        prog="python -m experiments",
        description="Run the paper's studies. Stored runs are not made again.",
        epilog="\n".join(
            [
                "tables and figures:",
                *(f"  {name:12}{item.summary}" for name, item in ITEMS.items()),
                "\nstages of the whole:",
                *(f"  {name:12}{stage.__doc__}" for name, stage in STAGES.items()),
            ]
        ),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "stages", nargs="*", metavar="NAME", help="a table, figure or stage; by default every stage"
    )
    parser.add_argument("--list", action="store_true", help="show what each table and figure would take")
    size = parser.add_mutually_exclusive_group()
    size.add_argument("--quick", action="store_true", help="a small study, into results-quick/")
    size.add_argument("--token", action="store_true", help="the least that exercises every script")
    parser.add_argument(
        "--fresh", action="store_true", help="make with this code the runs that results/ holds"
    )
    parser.add_argument("--out", type=Path, metavar="DIR", help="for the results (results/)")
    parser.add_argument("--runs", type=Path, metavar="DIR", help="for the runs as they are made (runs/)")
    parser.add_argument(
        "--drop", action="append", default=[], metavar="ALGORITHM", help="forget its runs first"
    )
    parser.add_argument("--without", action="append", default=[], metavar="ALGORITHM", help="leave it out")
    options = parser.parse_args(arguments)
    if unknown := set(options.stages) - {*ITEMS, *STAGES}:
        parser.error(f"there is no '{min(unknown)}'; choose from {', '.join([*ITEMS, *STAGES])}")
    if options.list and (options.stages or options.drop or options.fresh):
        parser.error("--list makes and drops nothing; give it no name, --drop or --fresh")
    if options.fresh and set(options.stages) == {"draw"}:
        parser.error("draw makes no run, so it takes no --fresh")
    if unknown := {*options.without, *options.drop} - set(Protocol().algorithms):
        parser.error(
            f"there is no algorithm '{min(unknown)}'; choose from {', '.join(Protocol().algorithms)}"
        )
    if needed := set(options.without) & {BASELINE, INIIDA, CONTROL}:
        parser.error(f"the paper's claims need {min(needed)}")

    protocol = QUICK if options.quick else TOKEN if options.token else Protocol()
    out, runs = options.out or protocol.out, options.runs or protocol.runs
    protocol = replace(protocol, out=out, runs=runs, without=tuple(options.without), fresh=options.fresh)
    if lost := set(options.stages) - {*items(protocol), *STAGES}:
        parser.error(f"{min(lost)} needs {', '.join(ITEMS[min(lost)].needs)}")
    try:
        if options.list:
            print(listing(protocol))
            return
        for algorithm in options.drop:
            for name in dict.fromkeys([algorithm, HEAP_TWIN.get(algorithm, algorithm)]):
                print(f"Dropped {protocol.drop(name)} runs of {name}.", file=sys.stderr)
        for stage in options.stages or STAGES:
            if stage in ITEMS:
                make_item(protocol, ITEMS[stage])
                print(f"Wrote {stage} in {protocol.out}")
            else:
                print(f"{stage}: {STAGES[stage].__doc__}", file=sys.stderr)
                STAGES[stage](protocol)
    except InputError as error:
        parser.exit(2, f"error: {error}\n")
    except KeyboardInterrupt:
        parser.exit(130, "Stopped. The same command carries on.\n")


if __name__ == "__main__":
    main()
