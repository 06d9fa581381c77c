"""Kernels compile whatever numba has dropped, and pavp tells the truth about its cache."""

import os
import shutil
import subprocess
import sys

import pytest

from pavp import jit

PROGRAM = """
import logging, sys
import numpy as np
from numba.core.cpu import CPUTargetOptions

for option in sys.argv[1:]:
    delattr(next(each for each in CPUTargetOptions.__mro__ if option in vars(each)), option)
import jit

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
    shutil.copy(jit.__file__, tmp_path)
    (tmp_path / "program.py").write_text(PROGRAM)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "NUMBA_DISABLE_JIT": "0"}
    command = [sys.executable, "-B", tmp_path / "program.py"]
    return lambda *dropped: subprocess.check_output([*command, *dropped], env=environment, text=True)


def test_a_numba_without_the_private_options_still_compiles(run):
    assert run("_nrt", "no_cfunc_wrapper", "no_cpython_wrapper") == COMPILED_ONCE


def test_the_cache_goes_beside_the_package_if_the_users_cannot_be_written(run, tmp_path):
    (tmp_path / "cache").touch()
    assert [run(), run()] == [COMPILED_ONCE, "42\n"]


def test_with_nowhere_to_write_no_cache_is_promised(run, tmp_path):
    (tmp_path / "cache").touch()
    (tmp_path / "__pycache__").touch()
    assert run().startswith("Compiling it. No cache can be written, so this happens at every start.")


def test_this_numba_has_the_option_that_makes_kernels_fast():
    assert jit._OPTIONS["_nrt"] is False
