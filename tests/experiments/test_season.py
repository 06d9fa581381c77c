"""The replay of a season, on a small synthetic look-alike of a port's announcements."""

import ast
import csv
from datetime import datetime, timedelta
from pathlib import Path

import pytest

import pavp
from experiments import season
from experiments.season.__main__ import main
from experiments.season.announcements import HOUR, read_announcements
from experiments.season.files import terminal_at_first_news
from experiments.season.logbook import Booking, Logbook
from experiments.season.planner import Settings, replay

MIDNIGHT = datetime(2030, 1, 1)
HEADER = (
    "known,call,status,vessel,arrival,dwt,length_m,direction,cargo,volume_m3,pump_m3h,demurrage_usd_per_day"
)
# Mooring, unmooring and 1,000 m³ take 1 h each. Only North takes a large ship, and it is the cheaper.
TERMINAL = {
    "berths.csv": "berth,max_dwt,mooring_h,unmooring_h\nNorth,90000,1,1\nSouth,50000,1,1",
    "nodes.csv": "node,kind,berth\nn,arm,North\ns,arm,South",
    "pipes.csv": "from,to,length_m,two_way\nn,T1,10,yes\ns,T2,20,yes",
    "tanks.csv": "tank,capacity_m3,level_m3,cargo\nT1,500000,0,diesel\nT2,500000,0,diesel",
    "parameters.toml": "require_instruments = false\npreparation_h = 0\npipe_fill = 0",
}
LARGE = 80_000


def at(hour):
    return MIDNIGHT + timedelta(hours=hour)


def news(known_h, call, status, arrival_h=None, m3=10_000, dwt=40_000, direction="discharge"):
    arrival = at(known_h if arrival_h is None else arrival_h)
    return f"{at(known_h)},{call},{status},Ship,{arrival},{dwt},180,{direction},diesel,{m3},1000,24000"


def write(folder, rows, header=HEADER, **tables):
    (folder / "terminal").mkdir(exist_ok=True)
    for name, text in (TERMINAL | {f"{name}.csv": text for name, text in tables.items()}).items():
        (folder / "terminal" / name).write_text(text)
    (folder / "news.csv").write_text("\n".join([header, *rows]), "utf-8")
    return folder / "terminal", folder / "news.csv"


def replayed(folder, rows, **tables):
    terminal, path = write(folder, rows, **tables)
    announcements = read_announcements(path)
    return replay(terminal_at_first_news(terminal, announcements), announcements, Settings(evaluations=300))


def stays(logbook):
    """Each call's berth, and its hours of mooring and sailing."""
    return {
        call: (
            visit.operation.berth,
            *(round((each - MIDNIGHT) / HOUR, 4) for each in (visit.moor, visit.sail)),
        )
        for call, visit in logbook.visits.items()
    }


def run(folder, rows, *flags, **tables):
    terminal, path = write(folder, rows, **tables)
    main([str(terminal), str(path), "--out", str(folder / "out"), "--evaluations", "300", *flags])


SEASON = [
    news(2, "A", "expected", 10),
    news(2, "B", "expected", 40),
    news(2, "C", "expected", 60),
    news(12.5, "A", "arrived", m3=30_000),
    news(20, "D", "arrived"),
    news(34, "C", "cancelled", 60),
    news(34, "E", "expected", 46, dwt=LARGE),
    news(41, "B", "arrived"),
    news(47, "E", "arrived", dwt=LARGE),
]


@pytest.mark.slow
@pytest.mark.parametrize("cut_h", [10, 33])
def test_later_news_changes_nothing_before_it(cut_h, tmp_path):
    known = [row for row in SEASON if row < str(at(cut_h))]
    one = replayed(tmp_path, SEASON)
    other = replayed(tmp_path, [*known, news(cut_h + 0.1, "Z", "arrived", cut_h - 30, 90_000, LARGE)])

    def before_cut(logbook):
        mornings = {morning: booked for morning, booked in logbook.mornings.items() if morning <= at(cut_h)}
        visits = [visit for visit in logbook.visits.values() if visit.moor <= at(cut_h)]
        return mornings, [(visit.news, visit.moor) for visit in visits]

    assert before_cut(one) == before_cut(other)
    assert before_cut(one)[0][at(8)].keys() == {"A", "B", "C"}
    assert one.mornings != other.mornings


@pytest.mark.parametrize(("is_announced", "berth"), [(True, "South"), (False, "North")])
def test_a_berth_is_kept_only_for_a_ship_that_was_announced(is_announced, berth, tmp_path):
    rows = [news(0, "Small", "arrived"), news(3, "Large", "arrived", dwt=LARGE)]
    if is_announced:
        rows.append(news(0, "Large", "expected", 3, dwt=LARGE))
    assert stays(replayed(tmp_path, rows))["Small"] == (berth, 0, 12)


def test_a_late_ship_is_taken_to_come_in_six_hours_and_moors_when_it_has_come(tmp_path):
    logbook = replayed(tmp_path, [news(0, "A", "expected", 1), news(17, "A", "arrived")])
    assert logbook.mornings == {at(8): {"A": Booking("North", at(14))}}
    assert logbook.plans_made == 6  # at hours 0, 1, 7, 8, 14 and 17
    assert stays(logbook) == {"A": ("North", 17, 29)}


def test_calls_may_be_cancelled_return_be_reported_late_or_never_come(tmp_path):
    rows = [
        news(0, "Giant", "expected", 5, dwt=400_000),
        news(1, "A", "expected", 20),
        news(2, "Giant", "cancelled", 5, dwt=400_000),
        news(9, "A", "cancelled", 20),
        news(60, "A", "arrived", 55),
        news(61, "Ghost", "expected", 62),
    ]
    logbook = replayed(tmp_path, rows[::-1])
    assert stays(logbook) == {"A": ("North", 60, 72)}
    assert [list(booked) for booked in logbook.mornings.values()] == [["A"], [], []]


@pytest.mark.slow
def test_a_berth_is_not_kept_for_ever_for_a_ship_that_never_comes(tmp_path):
    rows = [news(0, "Long", "arrived", m3=200_000, dwt=LARGE), news(0, "Ghost", "expected", 1, 1000, LARGE)]
    assert stays(replayed(tmp_path, rows)) == {"Long": ("North", 170, 372)}  # the first plan after 168 h


@pytest.mark.parametrize(
    ("later", "sail_h", "remarks"),
    [
        (news(5, "A", "arrived", 0, m3=14_000), 16, 0),
        (news(5, "A", "arrived", 0, m3=3000), 12, 1),
        (news(5, "A", "cancelled", 0), 12, 1),
        (news(20, "A", "arrived", 0, m3=14_000), 12, 1),
    ],
)
def test_news_of_a_ship_that_has_moored_counts_unless_it_is_too_late(later, sail_h, remarks, tmp_path):
    logbook = replayed(tmp_path, [news(0, "A", "arrived"), later, news(21, "B", "arrived")])
    assert stays(logbook)["A"] == ("North", 0, sail_h)
    assert len(logbook.remarks) == remarks


def test_a_load_waits_through_days_with_no_plan_until_its_cargo_comes(tmp_path):
    logbook = replayed(tmp_path, [news(0, "Out", "arrived", direction="load"), news(40, "In", "arrived")])
    assert stays(logbook) == {"In": ("North", 40, 52), "Out": ("North", 52, 64)}


@pytest.mark.slow
def test_a_ship_that_can_never_be_served_ends_the_replay(tmp_path):
    rows = [news(0, "In", "arrived"), news(1, "More", "arrived", dwt=LARGE)]
    with pytest.raises(pavp.NoFeasiblePlanError, match="More"):
        replayed(tmp_path, rows, tanks="tank,capacity_m3,cargo\nT1,15000,diesel\nT2,15000,diesel")


@pytest.mark.parametrize("first_news_h", [0, 12])
def test_the_terminals_hours_count_from_the_first_arrival(first_news_h, tmp_path):
    rows = [news(first_news_h, "A", "expected", 10, dwt=LARGE), news(12, "A", "arrived", 10, dwt=LARGE)]
    logbook = replayed(tmp_path, rows, outages="asset,start,end\nNorth,0,5")
    assert stays(logbook) == {"A": ("North", 15, 27)}


def test_churn_compares_mornings_that_follow_each_other():
    north = Booking("North", at(99))
    south = Booking("South", at(99))
    mornings = {at(8): {"A": north, "B": north}, at(32): {"A": south, "B": north, "C": south}}
    mornings |= {at(56): {"B": north}, at(80): {"C": north}}
    assert Logbook(mornings=mornings).berth_changes() == (1, 3)


@pytest.mark.slow
def test_the_command_writes_what_was_done(tmp_path, capsys):
    run(tmp_path, SEASON, "--seed", "2", "--change-usd", "100")
    case = pavp.load_case(tmp_path / "terminal", tmp_path / "out/vessels.csv")
    plan = pavp.read_solution(tmp_path / "out").plan(1)
    assert pavp.check(case, plan) == []
    assert {stay.vessel: stay.moor_h for stay in plan.calls} == {"A": 0, "D": 7.5, "B": 28.5, "E": 34.5}

    output = capsys.readouterr()
    assert f"Total: {plan.cost_usd + 1000 * plan.time_h:,.0f} USD\nFirst come, first served: " in output.out
    assert "warning" not in output.err
    with (tmp_path / "out/mornings.csv").open() as file:
        header, first, *_ = csv.reader(file)
    assert header == ["morning", "call", "berth", "moor"]
    assert first == ["2030-01-01 08:00", "A", "North", "2030-01-01 10:00"]
    with (tmp_path / "out/season.csv").open() as file:
        (summary,) = csv.DictReader(file)
    assert float(summary["total_usd"]) == pytest.approx(plan.cost_usd + 1000 * plan.time_h, abs=0.01)
    assert (summary["calls_served"], summary["calls_not_come"], summary["seed"]) == ("4", "1", "2")


GOOD = news(0, "A", "arrived")


@pytest.mark.parametrize(
    ("rows", "flags", "message"),
    [
        ([GOOD.replace("arrived", "berthed")], [], "news.csv, row 2 (A): status 'berthed' is not"),
        ([GOOD, GOOD.replace("2030-01-01", "1/1/30", 1)], [], "row 3 (A): known '1/1/30 00:00:00' is not"),
        ([GOOD.replace("10000", "lots")], [], "row 2 (A): volume_m3 'lots' is not a number"),
        ([GOOD.replace("10000", "-5")], [], "row 2 (A): volume_m3 is -5"),
        ([GOOD.replace("diesel", "Diesel")], [], "row 2 (A): spell the cargo 'Diesel'"),
        ([GOOD + ",1"], [], "row 2: it has 13 cells"),
        ([news(0, "A", "arrived", dwt=400_000)], [], "fits no berth"),
        ([news(0, "A", "expected")], [], "nothing to replay"),
        ([GOOD], ["--change-usd", "nan"], "--change-usd must be"),
        ([GOOD], ["--evaluations", "0"], "--evaluations must be"),
    ],
)
def test_bad_input_is_refused(rows, flags, message, tmp_path, capsys):
    with pytest.raises(SystemExit, match="2"):
        run(tmp_path, rows, *flags)
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("header", "message"),
    [(HEADER.replace("known", "when"), "no column known"), (HEADER + ",dwt", "dwt twice")],
)
def test_a_wrong_header_is_refused(header, message, tmp_path):
    with pytest.raises(pavp.InputError, match=message):
        read_announcements(write(tmp_path, [], header)[1])


def test_a_spreadsheets_form_is_read_alike_and_an_unused_column_is_named(tmp_path):
    plain = read_announcements(write(tmp_path, [GOOD])[1])
    header = f"{HEADER.upper()},Tank,".replace(",", ";")
    path = write(tmp_path, [f"{GOOD},T1,".replace(",", ";")], "\ufeff" + header)[1]
    with pytest.warns(pavp.InputWarning, match="does not use the column 'tank'"):
        assert read_announcements(path) == plain


def test_only_public_names_are_used():
    public = {"pavp": pavp.__all__, "pavp.model": pavp.model.__all__, "pavp.solution": ["RunRecord"]}
    for path in Path(season.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("pavp"):
                assert {alias.name for alias in node.names} <= set(public[node.module])
            if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "pavp":
                assert node.attr in pavp.__all__
