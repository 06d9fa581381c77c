"""A case goes to DataFrames and a terminal to networkx, and each comes back the same."""

from dataclasses import replace
from datetime import datetime
from math import inf

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from pavp import InputError, InputWarning, from_frames, from_graph, load_case, to_frames, to_graph
from pavp.io.cases.starter import starter_case
from pavp.model import Berth, Parameters, Parcel, Pipe
from tests.builders import TINY, tiny
from tests.random_cases import FEATURES, random_case

TINY_FOLDERS = sorted(folder.name for folder in TINY.iterdir())


def lineup(**changes):
    row = {"vessel": "Alpha", "arrival": 0, "dwt": 45_000, "cargo": "fuel_oil", "volume_m3": 36_000}
    return pd.DataFrame([row | {"pump_m3h": 2250} | changes])


@pytest.mark.filterwarnings("ignore::pavp.InputWarning")
@pytest.mark.parametrize("name", [*TINY_FOLDERS, "hub", "export", "santos"])
def test_a_case_comes_back_the_same(name):
    case = tiny(name) if name in TINY_FOLDERS else load_case(name)
    assert from_frames(**to_frames(case)) == case
    assert from_frames(to_frames(case)["vessels"], case.terminal) == case
    assert from_graph(to_graph(case.terminal)) == case.terminal


def test_random_terminals_come_back_from_their_graphs():
    for terminal in (random_case(seed, FEATURES).terminal for seed in range(15)):
        assert from_graph(to_graph(terminal)) == terminal


@pytest.mark.parametrize("zone", ["", "-03:00"])
def test_dates_are_timestamps(zone):
    case = replace(starter_case(), hour_zero=datetime.fromisoformat(f"2025-03-14T06:00{zone}"))
    frames = to_frames(case)
    assert frames["vessels"]["arrival"].min() == pd.Timestamp(case.hour_zero)
    assert from_frames(**frames) == case


def test_frames_that_pandas_read_from_the_files_are_the_same_case():
    frames = {path.stem: pd.read_csv(path) for path in (TINY / "load").rglob("*.csv") if path.stem != "front"}
    frames["tanks"] = frames["tanks"].set_index("tank")
    assert from_frames(**frames) == tiny("load")


def test_cells_may_be_of_any_type():
    vessels = lineup(
        vessel=7, volume_m3=np.int64(36_000), berth=["North"], max_m3h=inf, owner=None, deadline=pd.NA,
        laytime_h=pd.Timedelta(days=1), pump_efficiency=0.1 + 0.7,
    )  # fmt: skip
    case = from_frames(vessels, tiny("one-vessel").terminal, parameters=Parameters(preparation_h=5), name="x")
    assert case.parcels == (
        Parcel("7", 0, 45_000, "fuel_oil", 36_000, 2250, 0.1 + 0.7, "", ["North"], laytime_h=24),
    )
    assert (case.name, case.terminal.parameters.preparation_h) == ("x", 5)


@pytest.mark.parametrize(
    ("vessels", "tables", "message"),
    [
        (
            lineup(pump_m3h=-1000),
            {},
            r"vessels, row 1 \(Alpha\), column pump_m3h: '-1000' must be above zero",
        ),
        (lineup(volume_m3=inf), {}, "volume_m3"),
        (lineup(deadline=-inf), {}, "deadline"),
        (lineup().drop(columns="cargo"), {}, "cargo"),
        (lineup().iloc[:0], {}, "vessels"),
        (pd.DataFrame(), {}, "vessels is empty"),
        ([{"vessel": "Alpha"}], {}, "vessels must be a DataFrame, not a list"),
        (lineup(), {"outage": pd.DataFrame()}, "probably 'outages' is meant"),
        (lineup(), {"outages": pd.DataFrame([{"asset": "Nort", "start": 1}])}, "outages, row 1 .*'Nort'"),
        (lineup(), {"terminal": None}, "or its berths, nodes, pipes, tanks"),
        (lineup(), {"terminal": "folder"}, "must be a Terminal"),
    ],
)
def test_a_mistake_in_a_frame_is_named(vessels, tables, message):
    with pytest.raises(InputError, match=message):
        from_frames(vessels, **{"terminal": tiny("one-vessel").terminal} | tables)


def drawn(kind=nx.DiGraph, **edge):
    graph = kind()
    graph.add_node("arm", kind="arm", berth="North", pos=(0, 0))
    graph.add_node("T1", kind="tank", capacity_m3=9000, cargo="oil")
    graph.add_edge("arm", "T1", **edge)
    return graph


@pytest.mark.filterwarnings("error")
def test_a_graph_drawn_by_hand():
    assert from_graph(drawn(length_m=50)).berths == (Berth("North"),)
    assert from_graph(drawn(length_m=50)).pipes == (Pipe("arm", "T1", 50),)
    assert from_graph(drawn(nx.Graph, length_m=50)).pipes == (Pipe("arm", "T1", 50, two_way=True),)


def test_networkx_finds_the_length_of_a_route():
    graph = to_graph(tiny("one-vessel").terminal)
    assert nx.shortest_path_length(graph, "arm1", "T1", weight="length_m") == 480


def test_a_mistake_in_a_graph_is_named():
    with pytest.warns(InputWarning, match="'diameter' is ignored; probably 'diameter_mm'"):
        from_graph(drawn(length_m=5, diameter=300))
    lopsided = to_graph(from_graph(drawn(nx.Graph, length_m=50)))
    lopsided.edges["T1", "arm"]["length_m"] = 60
    for graph, message in (
        (drawn(), "Pipe arm → T1 has no attribute length_m"),
        (drawn(length_m=-1), "length_m is -1"),
        (drawn(nx.Graph, length_m=1, two_way=False), "needs a DiGraph"),
        (drawn(nx.MultiDiGraph, length_m=1), "parallel line"),
        (lopsided, "2 pipes run from T1 to arm"),
    ):
        with pytest.raises(InputError, match=message):
            from_graph(graph)
