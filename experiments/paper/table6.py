"""Table 6: the running times on mixed berths, the paper's beside ours."""

from collections.abc import Mapping

import pandas as pd

from experiments.paper import running_times
from experiments.paper.protocol import MIXED, Protocol
from pavp.study.runs import RunSpec
from pavp.study.tables import markdown_table, write_csv, write_text

# Table 6 of Kong et al. (2024): vessels, iterations, NSGA-II-Dijkstra, INIIDA, "speed increase" in %.
PAPER = (
    (10, 100, "01:02:19", "00:18:43", 69.97),
    (10, 500, "02:01:31", "00:45:23", 62.65),
    (10, 1000, "11:47:15", "03:09:57", 73.14),
    (27, 100, "01:01:36", "00:22:35", 63.33),
    (27, 500, "05:00:58", "01:32:18", 69.33),
    (27, 1000, "10:05:41", "03:27:57", 65.67),
    (42, 100, "01:48:12", "00:38:25", 64.49),
    (42, 500, "08:09:58", "02:51:26", 65.01),
    (42, 1000, "17:02:58", "05:41:07", 66.65),
)

_PAPER_HEADINGS = ("Dijkstra (s)", "INIIDA (s)", "saving (%)")
_LIKE_FOR_LIKE_HEADINGS = ("Dijkstra (s)", "heap (s)", "saving (%)")
_COMPILED_HEADINGS = ("time (s)", "saving (%)")
_SEARCHES_HEADINGS = ("Dijkstra", "heap")


def runs(protocol: Protocol) -> list[RunSpec]:
    """The timed runs on mixed berths."""
    return [
        spec
        for case in MIXED
        for variant in running_times.COMPARED
        for spec in running_times.timed_runs(protocol, case, variant)
    ]


def table(protocol: Protocol) -> pd.DataFrame:
    """The figures of `running_times.measured`. The paper's stand beside them where we ran its iterations."""
    rows = []
    for vessels, iterations, dijkstra, iniida, saving_pct in PAPER:
        row: dict[str, float] = {"vessels": vessels, "iterations": protocol.iterations(iterations)}
        if _has_papers_iterations(protocol):
            row["paper_dijkstra_s"] = pd.Timedelta(dijkstra).total_seconds()
            row["paper_iniida_s"] = pd.Timedelta(iniida).total_seconds()
            row["paper_saving_pct"] = saving_pct
        rows.append(row | running_times.measured(protocol, f"mixed-{vessels}", iterations))
    return pd.DataFrame(rows)


def caption(protocol: Protocol) -> str:
    """What the table shows."""
    sentences = [
        "Running times of NSGA-II-Dijkstra and INIIDA on synthetic mixed berths.",
        "Like for like, Dijkstra and the heap are both plain Python, and one compiled engine calls them.",
        "Searches are runs of Dijkstra's algorithm for each evaluation; the heap's are those that built it.",
    ]
    if protocol.timing_seeds > 1:
        sentences.append(f"Ours are medians of {protocol.timing_seeds} seeds, with their range in brackets.")
    else:
        sentences.append("Ours are the times of one seed.")
    if _has_papers_iterations(protocol):
        sentences.append("The paper's are from Kong et al. (2024), in MATLAB R2014a on a 2.4 GHz Core i7.")
    else:
        sentences.append("The paper's times are left out, since it ran other numbers of iterations.")
    return " ".join(sentences)


def text(protocol: Protocol) -> str:
    """The caption and the table, in Markdown."""
    groups = _column_groups(protocol)
    headings = [f"{group}: {heading}" for group, its_headings in groups.items() for heading in its_headings]
    header = ["vessels", "iterations", *headings]
    return f"{caption(protocol)}\n\n{markdown_table([header, *_cells(protocol)])}"


def latex(protocol: Protocol) -> str:
    """The table for both columns of a paper."""
    groups = _column_groups(protocol)
    headings = ["vessels", "iterations", *(heading for each in groups.values() for heading in each)]
    spans = [rf"\multicolumn{{{len(each)}}}{{c}}{{{group}}}" for group, each in groups.items()]
    rules = []
    first_column = 3
    for each in groups.values():
        rules.append(rf"\cmidrule(lr){{{first_column}-{first_column + len(each) - 1}}}")
        first_column += len(each)
    lines = [
        r"% Needs \usepackage{booktabs} and \usepackage{adjustbox}.",
        r"\begin{table*}\centering",
        rf"\caption{{{caption(protocol)}}}\label{{tab:running-times}}",
        r"\begin{adjustbox}{max width=\linewidth}\setlength{\tabcolsep}{4pt}",
        rf"\begin{{tabular}}{{{'r' * len(headings)}}}",
        r"\toprule",
        _latex_row(["", "", *spans]),
        "".join(rules),
        _latex_row(headings),
        r"\midrule",
        *map(_latex_row, _cells(protocol)),
        r"\bottomrule",
        r"\end{tabular}",
        r"\end{adjustbox}",
        r"\end{table*}",
    ]
    return "\n".join(lines) + "\n"


def write(protocol: Protocol) -> None:
    """Write table6.csv and table6.tex."""
    write_csv(table(protocol), protocol.out / "table6.csv")
    write_text(latex(protocol), protocol.out / "table6.tex")


def our_cells(protocol: Protocol, figures: Mapping[str, float]) -> list[str]:
    """The figures of `running_times.measured` as text: like for like, then compiled, then the searches."""

    def with_range(routing: str, measure: str, digits: int) -> str:
        middle = f"{figures[f'{routing}_{measure}']:.{digits}f}"
        if protocol.timing_seeds == 1:
            return middle
        least = figures[f"{routing}_least_{measure}"]
        most = figures[f"{routing}_most_{measure}"]
        return f"{middle} ({least:.{digits}f}–{most:.{digits}f})"

    digits = 1 if _has_papers_iterations(protocol) else 2
    return [
        with_range("dijkstra", "s", digits),
        with_range("heap", "s", digits),
        with_range("heap", "saving_pct", 1),
        f"{figures['compiled_s']:.2f}",
        f"{figures['compiled_saving_pct']:.1f}",
        f"{figures['dijkstra_searches_per_evaluation']:.1f}",
        f"{figures['heap_searches_per_evaluation']:.3f}",
    ]


def _has_papers_iterations(protocol: Protocol) -> bool:
    return protocol.shrink == 1


def _column_groups(protocol: Protocol) -> dict[str, tuple[str, ...]]:
    groups: dict[str, tuple[str, ...]] = {}
    if _has_papers_iterations(protocol):
        groups["paper"] = _PAPER_HEADINGS
    groups["like for like"] = _LIKE_FOR_LIKE_HEADINGS
    groups["compiled heap"] = _COMPILED_HEADINGS
    groups["searches"] = _SEARCHES_HEADINGS
    return groups


def _cells(protocol: Protocol) -> list[list[str]]:
    rows = []
    for _, row in table(protocol).iterrows():
        cells = [f"{row['vessels']:.0f}", f"{row['iterations']:.0f}"]
        if _has_papers_iterations(protocol):
            cells.append(f"{row['paper_dijkstra_s']:,.0f}")
            cells.append(f"{row['paper_iniida_s']:,.0f}")
            cells.append(f"{row['paper_saving_pct']:.1f}")
        rows.append(cells + our_cells(protocol, dict(row)))
    return rows


def _latex_row(cells: list[str]) -> str:
    return " & ".join(cells).replace("%", r"\%").replace("–", "--") + r" \\"
