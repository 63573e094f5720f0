"""A worker by itself: what a call gives back, however it ends."""

import contextlib
import os
import time

import pytest

from eqbench.workers.worker import LOG_BYTES, Stage, Worker


@pytest.fixture
def worker(launcher):
    with contextlib.closing(Worker(launcher)) as worker:
        yield worker


def pid(parent):
    return os.getpid()


def dies(parent):
    parent.announce(Stage("working", 60, facts="known"))
    parent.note("first")
    parent.shared.counts[0] = 7
    parent.shared.post_row(1, (7, 1.5, 0.0))
    print("last words")
    parent.note("second")
    os._exit(3)


def sleeps(parent, stage, is_paused):
    parent.announce(stage)
    with parent.shared.clock.paused() if is_paused else contextlib.nullcontext():
        time.sleep(600)


def prints(parent):
    print("start" + "." * 2 * LOG_BYTES + "end", end="")


def test_a_worker_stays_warm_until_it_dies_and_leaves_all_that_it_told(worker):
    first = worker.call(pid).value
    assert worker.call(pid).value == first != os.getpid()

    reply = worker.call(dies)
    assert (reply.failure.status, reply.stage.facts) == ("crashed", "known")
    assert (reply.notes, reply.output) == (["first", "second"], b"last words\n")
    assert (reply.progress.counts[0], reply.progress.history) == (7, [(7, 1.5, 0.0)])

    after = worker.call(pid)
    assert (after.notes, after.output) == ([], b"")
    assert after.value != first


@pytest.mark.parametrize(
    ("stage", "is_paused"), [(Stage("on", 0.05), False), (Stage("off", 600, pause=0.05), True)]
)
def test_time_on_the_clock_and_off_it_each_have_a_limit(worker, stage, is_paused):
    failure = worker.call(sleeps, stage, is_paused).failure
    assert (failure.status, failure.is_off_clock) == ("timeout", is_paused)


def test_long_output_keeps_its_ends(worker):
    output = worker.call(prints).output
    assert (output[:5], output[-3:]) == (b"start", b"end")
    assert b"[%d bytes left out]" % (LOG_BYTES + 8) in output
