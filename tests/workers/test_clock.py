"""The clock, against a tally that is kept by hand."""

import contextlib
import random

import pytest

from eqbench.workers import clock
from eqbench.workers.progress import SharedProgress


@pytest.mark.parametrize("seed", range(5))
def test_it_runs_only_outside_all_pauses_and_each_pause_knows_its_length(monkeypatch, seed):
    draws, now = random.Random(seed), [1]
    monkeypatch.setattr(clock, "perf_counter", lambda: now[0])
    watch = SharedProgress().clock
    began, running, inner, inner_seconds = watch.seconds(), 0, clock.Pause(watch), 0
    for _ in range(50):
        pauses = draws.sample([watch.paused(), watch.paused(), inner], draws.randrange(4))
        with contextlib.ExitStack() as stack:
            for pause in pauses:
                stack.enter_context(pause)
            now[0] += (seconds := draws.randrange(1, 9))
            running += seconds * (not pauses)
            inner_seconds += seconds * (inner in pauses)
            assert watch.present_pause() == seconds * bool(pauses)
            assert watch.seconds() - began == running
    assert (watch.seconds() - began, inner.seconds) == (running, inner_seconds)
