"""Run the paper's studies: python -m experiments [STAGE...] [--quick]."""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from experiments.protocol import BASELINE, COMPILED_TWIN, CONTROL, INIIDA, QUICK, TOKEN, Protocol
from experiments.stages import STAGES
from pavp.errors import InputError


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m experiments",
        description="Run the paper's studies. Stored runs are not made again.",
        epilog="stages:\n" + "\n".join(f"  {name:12}{stage.__doc__}" for name, stage in STAGES.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("stages", nargs="*", metavar="STAGE", help="by default all, in the order below")
    size = parser.add_mutually_exclusive_group()
    size.add_argument("--quick", action="store_true", help="a small study, into results-quick/")
    size.add_argument("--token", action="store_true", help="the least that exercises every script")
    parser.add_argument("--out", type=Path, metavar="DIR", help="for the results (results/)")
    parser.add_argument("--runs", type=Path, metavar="DIR", help="for the stored runs (runs/)")
    parser.add_argument(
        "--drop", action="append", default=[], metavar="ALGORITHM", help="forget its runs first"
    )
    parser.add_argument("--without", action="append", default=[], metavar="ALGORITHM", help="leave it out")
    options = parser.parse_args(arguments)
    if unknown := set(options.stages) - set(STAGES):
        parser.error(f"there is no stage '{min(unknown)}'; choose from {', '.join(STAGES)}")
    if needed := set(options.without) & {BASELINE, INIIDA, CONTROL}:
        parser.error(f"the paper's claims need {min(needed)}")

    protocol = QUICK if options.quick else TOKEN if options.token else Protocol()
    out, runs = options.out or protocol.out, options.runs or protocol.runs
    protocol = replace(protocol, out=out, runs=runs, without=tuple(options.without))
    for algorithm in options.drop:
        for name in dict.fromkeys([algorithm, COMPILED_TWIN.get(algorithm, algorithm)]):
            print(f"Dropped {protocol.store.drop(name)} runs of {name}.", file=sys.stderr)
    try:
        for stage in options.stages or STAGES:
            print(f"{stage}: {STAGES[stage].__doc__}", file=sys.stderr)
            STAGES[stage](protocol)
    except InputError as error:
        parser.exit(2, f"error: {error}\n")
    except KeyboardInterrupt:
        parser.exit(130, "Stopped. The same command carries on.\n")


if __name__ == "__main__":
    main()
