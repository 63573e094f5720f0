"""A solve's counts and history, as the fields of its record."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import fields, replace

from eqbench.execution.ending import finite
from eqbench.model.counting import COUNTS
from eqbench.model.outcome import Cause, Counts, Result
from eqbench.store.record import CountedBy, Record
from eqbench.workers.progress import Progress

_THINNED = "the history was thinned out for lack of time"
_NEVER_CALLED = "the solver never called the counted functions, so its counts are unknown"


def with_progress(record: Record, progress: Progress) -> Record:
    """With the fields and the remarks that even a killed solve leaves."""
    history = [[nf, finite(f), finite(violation)] for nf, f, violation in progress.history]
    nf, ng, nh, f_calls, c_calls = progress.counts
    record = replace(record, nf=nf, ng=ng, nh=nh, f_calls=f_calls, c_calls=c_calls, history=history)
    if progress.remark:
        record = replace(record, cause=str(Cause.DENSE_SCIPY_FORM))
    return record.remarking(progress.remark, _THINNED * progress.is_thinned)


def with_totals(record: Record, outcomes: Sequence[Result | None], retries: int) -> Record:
    """With the solver's own figures, over all its calls. None stands for one that gave none."""
    acted = Counter(retry=retries)
    for result in filter(None, outcomes):
        acted.update(result.safeguards)
    safeguards = " ".join(f"{name}={count}" for name, count in sorted(acted.items()) if count)
    ni = _total([None if result is None else result.iterations for result in outcomes])
    return replace(record, ni=ni, safeguards=safeguards)


def with_own_counts(record: Record, outcomes: Sequence[Result | None]) -> Record:
    """For a solver that evaluates by itself."""
    said = [(result and result.counts) or Counts() for result in outcomes]
    totals = {one.name: _total([getattr(s, one.name) for s in said]) for one in fields(Counts)}
    return replace(_uncounted(record), counted_by=str(CountedBy.SOLVER), **totals)  # type: ignore[arg-type]


def never_called(record: Record) -> Record:
    """Work that we did not see must not pass for no work."""
    return _uncounted(record).remarking(_NEVER_CALLED)


def _uncounted(record: Record) -> Record:
    unknown = dict.fromkeys((*COUNTS, "nf_solved", "ng_solved"))
    return replace(record, history=[], precision=[], **unknown)  # type: ignore[arg-type]


def _total(counts: Sequence[int | None]) -> int | None:
    known = [int(count) for count in counts if count is not None]
    return sum(known) if known and len(known) == len(counts) else None
