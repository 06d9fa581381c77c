"""Writing in a second process, and what happens when that cannot be done."""

import os
import sys
import time

import pytest

from pavp.io.results.meanwhile import meanwhile

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


@pytest.fixture(autouse=True)
def one_thread(monkeypatch):
    monkeypatch.setattr("threading.active_count", lambda: 1)  # other tests may leave idle threads


def writers(tmp_path):
    with meanwhile(lambda: (tmp_path / str(os.getpid())).touch()):
        pass
    return [int(path.name) for path in tmp_path.iterdir()]


def test_another_process_writes_once(tmp_path):
    (writer,) = writers(tmp_path)
    assert writer != os.getpid()


def test_a_program_with_threads_is_not_forked(tmp_path, monkeypatch):
    monkeypatch.setattr("threading.active_count", lambda: 2)
    assert writers(tmp_path) == [os.getpid()]


def test_a_refused_fork_loses_nothing(tmp_path, monkeypatch):
    def refuse():
        raise BlockingIOError

    monkeypatch.setattr("os.fork", refuse)
    assert writers(tmp_path) == [os.getpid()]


def test_an_error_in_writing_reaches_the_caller(tmp_path):
    with pytest.raises(FileNotFoundError), meanwhile((tmp_path / "missing" / "a.txt").touch):
        pass


def test_an_interruption_ends_the_other_process(tmp_path):
    def write_slowly():
        (tmp_path / str(os.getpid())).touch()
        time.sleep(30)
        (tmp_path / "finished").touch()

    with pytest.raises(KeyboardInterrupt), meanwhile(write_slowly):
        while not any(tmp_path.iterdir()):
            time.sleep(0.01)
        raise KeyboardInterrupt
    (started,) = tmp_path.iterdir()
    with pytest.raises(ProcessLookupError):
        os.kill(int(started.name), 0)
