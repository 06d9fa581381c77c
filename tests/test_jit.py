"""Kernels compile whatever numba has dropped, and the cache is neither stale nor trusted blindly."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import ModuleType

import numba
import numpy as np
import pytest

from pavp import jit
from pavp.jit import cache, shortcuts
from pavp.jit.fingerprint import fingerprint

compiled_only = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")

PROGRAM = """
import logging, sys
import numba
import numpy as np
from numba.core.cpu import CPUTargetOptions

for option in sys.argv[1:]:
    delattr(next(each for each in CPUTargetOptions.__mro__ if option in vars(each)), option)
    numba.version_info = numba.version_info._replace(short=(99, 0))
from pavp import jit

@jit.kernel
def first(values):
    return values[0]

@jit.entry_point
def double(values):
    return 2 * first(values)

logging.basicConfig(level=logging.INFO, stream=sys.stdout, format="%(message)s")
jit.warm_up("it", lambda: print(double(np.array([21]))))
"""
COMPILED_ONCE = "Compiling it. This happens once; the result is cached.\n42\n"


@pytest.fixture
def run(tmp_path):
    """Runs the program beside a copy of `pavp.jit`."""
    shutil.copytree(
        Path(jit.__file__).parent, tmp_path / "pavp/jit", ignore=shutil.ignore_patterns("*cache__")
    )
    (tmp_path / "pavp/__init__.py").touch()
    (tmp_path / "program.py").write_text(PROGRAM)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "NUMBA_DISABLE_JIT": "0"}
    command = [sys.executable, "-B", tmp_path / "program.py"]
    return lambda *dropped: subprocess.check_output([*command, *dropped], env=environment, text=True)


@pytest.mark.slow
def test_a_later_numba_without_the_private_options_still_compiles(run):
    assert run("_nrt", "no_cfunc_wrapper", "no_cpython_wrapper") == COMPILED_ONCE


@pytest.mark.slow
def test_the_cache_goes_beside_the_package_if_the_users_cannot_be_written(run, tmp_path):
    (tmp_path / "cache").touch()
    assert [run(), run()] == [COMPILED_ONCE, "42\n"]


@pytest.mark.slow
def test_with_nowhere_to_write_no_cache_is_promised(run, tmp_path):
    (tmp_path / "cache").touch()
    (tmp_path / "pavp/jit/__pycache__").touch()
    assert run().startswith("Compiling it. No cache can be written, so this happens at every start.")


def test_this_numba_has_the_option_that_makes_kernels_fast():
    assert shortcuts.ENTRY_OPTIONS["_nrt"] is False


HELPERS = """
from typing import NamedTuple
from pavp.jit import inlined

FACTOR = 2
OFFSET = 0
MESSAGE = "Too late."

class Pair(NamedTuple):
    left: int
    right: int

@inlined
def scaled(value):
    "Doubles."
    return FACTOR * value  # the usual way
"""
MAIN = """
from pavp.jit import entry_point

@entry_point
def main(pair):
    return scaled(pair.left) + helpers.OFFSET
"""


def program(helpers_source=HELPERS):
    """An entry point whose kernel and constants are in another module, and an argument for it."""
    helpers = ModuleType("helpers")
    exec(helpers_source, vars(helpers))
    namespace = {"__name__": __name__, "helpers": helpers, "scaled": helpers.scaled}
    exec(MAIN, namespace)
    return namespace["main"], helpers.Pair(21, 5)


def fingerprint_of(helpers_source):
    main, pair = program(helpers_source)
    return fingerprint(main, [numba.typeof(pair)], "this machine")


@compiled_only
@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("FACTOR * value", "FACTOR + value"),
        ("FACTOR = 2", "FACTOR = 3"),
        ("FACTOR = 2", "FACTOR = 2.0"),
        ("OFFSET = 0", "OFFSET = 1"),
        ("import inlined", "import kernel as inlined"),
        ("left: int\n    right: int", "right: int\n    left: int"),
    ],
)
def test_an_edit_to_anything_that_an_entry_point_uses_compiles_it_again(old, new):
    assert fingerprint_of(HELPERS.replace(old, new)) != fingerprint_of(HELPERS)


@compiled_only
@pytest.mark.parametrize(
    ("old", "new"), [("Too late.", "Late."), ("Doubles.", "Twice."), ("usual", "plain"), ("@", "\n\n@")]
)
def test_any_other_edit_does_not(old, new):
    assert old in HELPERS
    assert fingerprint_of(HELPERS.replace(old, new)) == fingerprint_of(HELPERS)


def double_first(values):
    return 2 * values[0]


@compiled_only
def test_a_kernel_is_compiled_once_for_all_constants_and_refuses_a_call_from_python(monkeypatch):
    monkeypatch.setattr(cache, "cache_folder", lambda: None)
    doubled = jit.kernel(lambda value: 2 * value)
    assert jit.entry_point(lambda value: doubled(1) + doubled(2) + doubled(value))(18) == 42
    assert len(doubled.overloads) == 1
    with pytest.raises(TypeError, match="Only a kernel can call"):
        doubled(1)


def flip_a_bit(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@compiled_only
@pytest.mark.parametrize(
    "damage",
    [lambda content: b"", lambda content: content[:-100], lambda content: bytes(len(content)), flip_a_bit],
    ids=["emptied", "truncated", "overwritten", "one bit"],
)
def test_a_damaged_cache_is_compiled_again_and_mended(damage, tmp_path, monkeypatch):
    def has_to_compile():
        function = jit.entry_point(double_first)
        assert function(np.array([21])) == 42
        return bool(function.stats.cache_misses)

    monkeypatch.setattr(cache, "cache_folder", lambda: tmp_path)
    assert [has_to_compile(), has_to_compile()] == [True, False]
    (file,) = tmp_path.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert [has_to_compile(), has_to_compile()] == [True, False]


@compiled_only
def test_a_cache_that_has_gone_does_not_end_the_run(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "cache_folder", lambda: tmp_path / "gone")
    assert jit.entry_point(double_first)(np.array([21])) == 42
