import json
import logging
import shutil
import subprocess
import sys
import time
from dataclasses import replace
from threading import Thread

import pandas as pd
import psutil
import pytest
from pymoo.algorithms.moo.spea2 import SPEA2
from typer.testing import CliRunner

import pavp
from pavp.algorithms.registry import find_algorithm
from pavp.cli.app import app
from pavp.errors import InputError
from pavp.io.cases.packaged import case_paths
from pavp.search import operators
from pavp.study import fingerprint, runs
from pavp.study.runs import RunSpec
from pavp.study.store import Store
from pavp.study.stored_plans import pack
from tests.study_cases import ROOT, made_up_run, stored_fronts, tiny

# These tests start processes.
pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:With . algorithms")]

MINE = """
import os, pathlib, time
from pymoo.algorithms.moo.nsga2 import NSGA2
from pavp.search import ParetoRankCallback, mating, operators

def gated(problem):  # the third run waits for as long as the file `gate` is there
    with open("starts", "a") as starts:
        starts.write("x")
    while pathlib.Path("gate").exists() and len(pathlib.Path("starts").read_text()) > 2:
        time.sleep(0.02)
    return NSGA2(pop_size=20, **operators())

def raises(problem):
    raise ZeroDivisionError("no luck")

def meddles(problem):
    mating.MUTATION_FACTOR *= 4
    return plain(problem)

def plain(problem):
    return NSGA2(pop_size=20, callback=ParetoRankCallback(), **operators())

def dies(problem):
    os._exit(3)
"""

SPAWNING = """
import os, sys
import pavp
from loky.backend.context import set_start_method
from pavp.study import running

del os.fork  # a spawned worker runs this too

if __name__ == "__main__":
    set_start_method("spawn")
    running._MAY_FORK = False
    pavp.compare("small-10", sys.argv[1:], seeds=1, generations=5, workers=1, out="spawned")
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A user's working folder, with their module in it."""
    (tmp_path / "mine.py").write_text(MINE)
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    yield tmp_path
    for module in ("mine", "rates"):
        sys.modules.pop(module, None)


def wait_until(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_killed_study_resumes_and_ends_with_the_same_fronts(folder):
    (folder / "gate").touch()
    arguments = "compare small-10 --algorithm mine:gated --seeds 4 --generations 5 --workers 1 --out study"
    command = [sys.executable, "-c", "from pavp.cli import main; main()", *arguments.split()]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            wait_until(lambda: len(list(folder.glob("study/runs/*/*.json"))) == 2)
            wait_until(lambda: (folder / "starts").read_text() == "xxx")
            workers = psutil.Process(process.pid).children(recursive=True)
        finally:
            process.kill()
    wait_until(lambda: all(map(has_ended, workers)))
    (folder / "gate").unlink()

    resumed = pavp.compare(["small-10"], ["mine:gated"], seeds=4, generations=5, workers=1, out="study")
    assert (folder / "starts").read_text() == "xxx" + "xx"
    specs = [RunSpec(pavp.load_case("small-10"), "mine:gated", seed, 5) for seed in range(1, 5)]
    unbroken = [spec.finished(runs.execute(spec, spec.identity)) for spec in specs]
    assert len(unbroken) == 4
    assert stored_fronts(resumed) == stored_fronts(replace(resumed, finished=unbroken))


def test_failing_runs_are_reported_and_the_rest_kept(folder):
    algorithms = [f"--algorithm={name}" for name in ("mine:dies", "mine:raises", "iniida")]
    lineup = str(case_paths("small-10")[1])
    result = CliRunner().invoke(
        app, ["compare", "small", lineup, *algorithms, "--seeds=1", "--generations=3", "--workers=1"]
    )
    assert result.exit_code == 1
    assert "mine:raises, seed 1: ZeroDivisionError: no luck" in result.stderr
    assert "2 of 3 runs failed" in result.stderr
    assert "in raises" in (folder / "study/failures.txt").read_text()
    table = pd.read_csv(folder / "study/runs.csv")
    assert table[["case", "algorithm", "seed", "evaluations"]].values.tolist() == [
        ["vessels-10", "iniida", 1, 60]
    ]
    assert sorted(path.suffix for path in folder.glob("study/plots/*")) == [".pdf"] * 4 + [".png"] * 4


def mutation_factors(study):
    return [run.outcome.rates["mutation"] / run.outcome.rates["crossover"] for run in study.finished]


def test_what_one_run_changes_does_not_reach_the_next(folder):
    study = pavp.compare(
        ["small-10"], ["mine:meddles", "mine:plain"], seeds=2, generations=2, workers=1, out="a"
    )
    assert mutation_factors(study) == pytest.approx([0.8, 0.8, 0.2, 0.2])


def test_a_study_is_the_same_where_processes_are_spawned(folder):
    """As on Windows and macOS."""
    algorithms = ["mine:meddles", "mine:plain", "iniida"]
    (folder / "script.py").write_text(SPAWNING)
    subprocess.run([sys.executable, "script.py", *algorithms], check=True)
    forked = pavp.compare("small-10", algorithms, seeds=1, generations=5, workers=1, out="forked")
    spawned = pavp.read_study("spawned")
    assert stored_fronts(spawned) == stored_fronts(forked)
    assert mutation_factors(spawned) == pytest.approx([0.8, 0.2, 0.2])


def test_a_scheduler_with_no_workers_is_reported_and_so_is_its_loss(tmp_path, caplog):
    distributed = pytest.importorskip("distributed")

    def close_when_told():
        wait_until(lambda: "has no workers" in caplog.text)
        cluster.close()

    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        closer = Thread(target=close_when_told, daemon=True)
        closer.start()
        with caplog.at_level(logging.WARNING, "pavp"), pytest.raises(InputError, match="was lost"):
            pavp.compare(
                "small-10", ["iniida"], generations=1, scheduler=cluster.scheduler_address, out=tmp_path
            )
        closer.join()


def test_a_dask_cluster_finds_the_same_fronts(tmp_path):
    distributed = pytest.importorskip("distributed")
    study = {
        "cases": ["small-10"],
        "algorithms": ["iniida", "spea2", SPEA2(20, **operators())],
        "seeds": [4],
        "generations": 10,
    }
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        remote = pavp.compare(**study, scheduler=cluster.scheduler_address, out=tmp_path / "remote")
        assert cluster.scheduler.n_tasks == 3
    local = pavp.compare(**study, workers=1, out=tmp_path / "local")
    assert len(local.finished) == 3
    assert stored_fronts(remote) == stored_fronts(local)


def test_the_key_covers_input_settings_and_versions(monkeypatch):
    case = tiny("detour")
    spec = RunSpec(case, "iniida", 1, 10)
    prices = replace(case.terminal.parameters, valve_usd={"safety_valve": 3.0})
    changes = [
        {"case": replace(case, parcels=(replace(case.parcels[0], volume_m3=1.5), *case.parcels[1:]))},
        {"case": replace(case, terminal=replace(case.terminal, parameters=prices))},
        *({"algorithm": "spea2"}, {"seed": 2}, {"generations": 11}, {"routing": "heap"}, {"timed": True}),
        {"generations": None, "time_limit_s": 10.0},
        {"generations": None, "evaluations": 10},
    ]
    assert len({spec.key, *(replace(spec, **change).key for change in changes)}) == len(changes) + 1
    moved = replace(case, parcels=tuple(replace(parcel, source="elsewhere") for parcel in case.parcels))
    assert fingerprint.digest(moved) == fingerprint.digest(case)
    monkeypatch.setattr(runs, "versions", lambda: {"pavp": "99"})
    assert replace(spec).key != spec.key
    with pytest.raises(RuntimeError, match="the worker has"):
        runs.execute(spec, spec.identity)


def test_the_key_covers_the_users_module_and_what_it_imports(folder):
    def key():
        return RunSpec(tiny("detour"), "mine:gated", 1, 10).key

    (folder / "rates.py").write_text("RATE = 0.1")
    keys = [key()]
    (folder / "mine.py").write_text(MINE + "from rates import RATE")
    keys.append(key())
    (folder / "rates.py").write_text("RATE = 0.2")
    keys.append(key())
    (folder / "unrelated.py").write_text("RATE = 0.3")
    assert len(set(keys)) == 3
    assert key() == keys[-1]


@pytest.mark.parametrize(
    ("package", "changed"),
    [
        ("search", {"iniida", "anneal"}),
        ("routing", {"iniida", "anneal"}),
        ("anneal", {"anneal"}),
        ("errors", {"iniida", "anneal"}),
        ("plots", set()),
    ],
)
def test_the_key_covers_pavps_own_code_for_the_algorithm(package, changed, tmp_path, monkeypatch):
    def keys():
        fingerprint.code_digest.cache_clear()
        return {name: RunSpec(tiny("detour"), name, 1, 10).key for name in ("iniida", "anneal")}

    shutil.copytree(ROOT / "pavp", tmp_path / "pavp", ignore=shutil.ignore_patterns("cases", "__pycache__"))
    with monkeypatch.context() as patch:
        patch.setattr(fingerprint, "_HOME", tmp_path / "pavp")
        before = keys()
        [edited] = *tmp_path.rglob(f"{package}/__init__.py"), *tmp_path.glob(f"pavp/{package}.py")
        edited.write_text("EDITED = True")
        after = keys()
    assert keys() == before
    assert {name for name in before if before[name] != after[name]} == changed


def test_the_key_covers_a_function_with_no_file():
    cell = """
from pymoo.algorithms.moo.nsga2 import NSGA2
from pavp.search import SinglePointMutation, operators
RATE = 0.1
class Mine(SinglePointMutation):
    def mutate(self, *arguments):
        super().mutate(*arguments)
def build(problem, size=20):
    return NSGA2(size, **operators() | {"mutation": Mine(RATE)})
configured = build(None)
"""

    def key(source, name):
        exec(source, notebook := {"__name__": "__main__"})
        return RunSpec(tiny("detour"), "mine", 1, 10, given=find_algorithm(notebook[name])).key

    edits = [("0.1", "0.2"), ("=20", "=30"), ("super().mutate(*arguments)", "pass")]
    for name in ("build", "configured"):
        assert key(cell, name) == key("# moved down\n" + cell, name)
        assert len({key(cell, name), *(key(cell.replace(*edit), name) for edit in edits)}) == 4


def test_the_store_takes_damaged_and_foreign_files_as_missing(tmp_path):
    store, run = Store(tmp_path), made_up_run(tiny("detour"), "iniida", 1, [], [(0.1 + 0.2, 2)])
    spec = RunSpec(tiny("detour"), "iniida", 1, 2)
    store.save(spec, replace(run.outcome, decisions=pack([])))
    path = store.path(spec)
    text = path.read_text()
    assert [each.front.tolist() for each in store.load(spec).outcome.checkpoints] == [
        [],
        [[0.1 + 0.2, 2]],
    ]
    for damaged in (text[:-9], "[]", json.dumps(json.loads(text) | {"format": 3})):
        path.write_text(damaged)
        assert store.load(spec) is None
    assert (store.drop("spea2"), store.drop("iniida"), path.exists()) == (0, 1, False)


def test_every_mistake_is_named_before_anything_runs(tmp_path):
    case = tiny("one-vessel")
    too_large = replace(case, parcels=(replace(case.parcels[0], dwt=9e9),))
    with pytest.raises(InputError) as error:
        pavp.compare([too_large], ["inida", "spea2", "spea2"], seeds=0, out=tmp_path / "out")
    expected = [
        "no algorithm 'inida'",
        "one budget",
        "seeds must be",
        "'spea2' is given 2 times",
        "fits no berth",
    ]
    assert all(text in mistake for text, mistake in zip(expected, error.value.mistakes, strict=True))
    assert not (tmp_path / "out").exists()


def test_a_terminal_needs_a_lineup():
    result = CliRunner().invoke(app, ["compare", "mixed", "--algorithm=iniida", "--generations=1"])
    assert result.exit_code == 2
    assert "'mixed' is neither a packaged case" in result.stderr
