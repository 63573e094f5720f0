import os
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from eqbench.sources.cache import cached


class Builder:
    def __init__(self):
        self.calls = 0

    def __call__(self):
        self.calls += 1
        return {"values": list(range(200))}


def test_an_entry_is_built_once_for_each_key():
    build = Builder()
    assert cached("a/b", [1], build) == cached("a/b", [1], build) == {"values": list(range(200))}
    assert build.calls == 1
    cached("a/b", [2], build)
    assert build.calls == 2


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: data[:-1],
        lambda data: data[:50] + bytes([data[50] ^ 1]) + data[51:],
    ],
    ids=["empty", "half", "last byte lost", "one bit"],
)
def test_a_damaged_entry_is_rebuilt(cache, damage):
    build = Builder()
    entry = cached("b", 1, build)
    (path,) = cache.glob("*.json.z")
    path.write_bytes(damage(path.read_bytes()))
    assert cached("b", 1, build) == cached("b", 1, build) == entry
    assert build.calls == 2


def test_an_entry_under_another_name_is_not_trusted(cache):
    for key in (1, 2):
        cached("b", key, lambda key=key: {"key": key})
    first, second = cache.glob("*.json.z")
    first.write_bytes(second.read_bytes())
    assert [cached("b", key, lambda key=key: {"key": key})["key"] for key in (1, 2)] == [1, 2]


def test_a_second_builder_waits_for_the_first():
    building, overlapped = threading.Event(), threading.Event()

    def first():
        building.set()
        overlapped.wait(0.3)  # time for the second to get in, if the lock let it
        return {"by": "first"}

    def second():
        overlapped.set()
        return {"by": "second"}

    with ThreadPoolExecutor(1) as pool:
        early = pool.submit(cached, "b", 1, first)
        building.wait()
        assert cached("b", 1, second) == early.result() == {"by": "first"}


def test_a_failed_build_leaves_no_entry_and_no_lock():
    with pytest.raises(ZeroDivisionError):
        cached("b", 1, lambda: {"x": 1 / 0})
    assert cached("b", 1, lambda: {"x": 1}) == {"x": 1}


def test_a_cache_that_cannot_be_written_only_costs_time(cache):
    cache.write_text("a file where the folder should be")
    build = Builder()
    assert cached("a/b", 1, build) == cached("a/b", 1, build)
    assert build.calls == 2


def test_the_next_use_removes_what_a_killed_builder_left(tmp_path, monkeypatch):
    monkeypatch.setenv("EQBENCH_CACHE", str(tmp_path))
    dead, living = (tmp_path / f".P-0a1b.json.{pid}.z" for pid in (99999999, os.getpid()))
    dead.touch(), living.touch()
    cached("other", 1, dict)
    assert (dead.exists(), living.exists()) == (False, True)
