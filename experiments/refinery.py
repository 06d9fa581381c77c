"""The manual's what-if on the synthetic refinery: python -m experiments.refinery [--write DIR]."""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

import pavp
from pavp.io.cases.case_writer import write_lineup, write_terminal
from pavp.model import Case, Node, Pipe, Terminal

SEEDS = (1, 2, 3)
EVALUATIONS = 1_000_000  # for each case


def with_fourth_jetty(terminal: Terminal) -> Terminal:
    """J4 is a copy of J2, with its arms, its valves and its pipes to the three dock lines."""

    def renamed(name: str) -> str:
        return name.replace("J2", "J4")

    nodes = [
        replace(node, name=renamed(node.name), berth=renamed(node.berth))
        for node in terminal.nodes
        if node.name.startswith("J2")
    ]
    pipes = [
        replace(pipe, source=renamed(pipe.source), target=renamed(pipe.target))
        for pipe in terminal.pipes
        if pipe.source.startswith("J2")
    ]
    return replace(
        terminal,
        berths=(*terminal.berths, replace(terminal.berth_named["J2"], name="J4")),
        nodes=(*terminal.nodes, *nodes),
        pipes=(*terminal.pipes, *pipes),
    )


def with_another_tank(terminal: Terminal) -> Terminal:
    """T105 is a fifth diesel tank, of 30,000 m³. It is empty, and has no feed."""
    pipes = (
        Pipe("GO-HDR", "T105-MOV", 280, ("diesel",), two_way=True),
        Pipe("T105-MOV", "T105", 5, ("diesel",), two_way=True),
    )
    return replace(
        terminal,
        tanks=(*terminal.tanks, replace(terminal.tank_named["T104"], name="T105", level_m3=0.0)),
        nodes=(*terminal.nodes, Node("T105-MOV", "electric_gate_valve")),
        pipes=(*terminal.pipes, *pipes),
    )


def with_double_feed(terminal: Terminal) -> Terminal:
    """Each fed tank gets twice as much an hour."""
    return replace(
        terminal, tanks=tuple(replace(tank, feed_m3h=2 * tank.feed_m3h) for tank in terminal.tanks)
    )


def other_cases(case: Case) -> dict[str, Case]:
    """The four changes. V17 is a sister of V07, and comes on the fourth day for the same load of diesel."""
    sister = next(parcel for parcel in case.parcels if parcel.vessel == "V07")
    extra_ship = replace(sister, vessel="V17", arrival_h=80.0)
    return {
        "fourth-jetty": replace(case, terminal=with_fourth_jetty(case.terminal)),
        "another-tank": replace(case, terminal=with_another_tank(case.terminal)),
        "double-feed": replace(case, terminal=with_double_feed(case.terminal)),
        "one-more-ship": replace(case, parcels=(*case.parcels, extra_ship)),
    }


def write_changes(folder: Path) -> None:
    """Write each change as `pavp what-if --case` takes it: a terminal's folder, or a line-up."""
    case = pavp.load_case("refinery")
    for label, other in other_cases(case).items():
        if other.terminal == case.terminal:
            write_lineup(other.parcels, folder / f"{label}.csv")
        else:
            write_terminal(other.terminal, folder / label)


def totals_usd(seeds: Sequence[int], evaluations: int) -> pd.DataFrame:
    """The total of each case, with a column for each seed."""
    case = pavp.load_case("refinery")
    others = other_cases(case)
    tables = {seed: pavp.what_if(case, others, seed=seed, evaluations=evaluations).table for seed in seeds}
    return pd.DataFrame({seed: table.total_usd for seed, table in tables.items()})


def report(totals: pd.DataFrame) -> str:
    """The manual's table, the cheapest case first, and whether the seeds agree on the order."""
    lines = ["| case | " + " | ".join(f"seed {seed} | against base" for seed in totals) + " |"]
    lines.append("|---|" + "--:|--:|" * len(totals.columns))
    for label, row in totals.sort_values(totals.columns[0], kind="stable").iterrows():
        differences = row - totals.loc["base"]
        cells = [f"{usd:,.0f} | {more:+,.0f}" for usd, more in zip(row, differences, strict=True)]
        lines.append(f"| {label} | {' | '.join(cells)} |".replace("| +0 ", "| 0 "))
    ranks = totals.round().rank(method="min")
    is_one_order = (ranks.nunique(axis=1) == 1).all()
    lines += ["", f"The seeds give {'the same order' if is_one_order else 'different orders'}."]
    return "\n".join(lines)


def main(arguments: Sequence[str] | None = None) -> None:
    """Print the table, or write the changed cases."""
    parser = argparse.ArgumentParser(prog="python -m experiments.refinery", description=__doc__)
    parser.add_argument("--write", type=Path, metavar="DIR", help="only write the four changes as files")
    parser.add_argument("--evaluations", type=int, default=EVALUATIONS, metavar="N", help="for each case")
    options = parser.parse_args(arguments)
    if options.write:
        write_changes(options.write)
    else:
        print(report(totals_usd(SEEDS, options.evaluations)))


if __name__ == "__main__":
    main()
