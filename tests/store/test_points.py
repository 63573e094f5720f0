"""A large x lies beside its record."""

import contextlib
import json
from dataclasses import replace

import numpy as np
import pytest

from eqbench.errors import InputError
from eqbench.store.manifest import Manifest
from eqbench.store.points import MAX_INLINE
from eqbench.store.reading import read_run
from eqbench.store.record import new_record
from eqbench.store.writing import Journal, mend_records, write_meta

META = Manifest(format_version=1, problems=["small", "large"], algorithms=["S"])
X = [None, *np.random.default_rng(0).normal(size=MAX_INLINE).tolist()]
RECORDS = [
    replace(new_record(("small", "S")), status="returned", x=X[:3]),
    replace(new_record(("large", "S")), status="returned", x=X),
]


@pytest.fixture
def run(tmp_path):
    write_meta(tmp_path, META)
    with contextlib.closing(Journal(tmp_path)) as journal:
        for record in RECORDS:
            journal.append(record, b"")
    return tmp_path


def test_it_is_read_back_whole_and_numpy_reads_it_too(run):
    assert read_run(run).records == RECORDS
    line = (run / "runs.jsonl").read_text().splitlines()[1]
    assert len(line) < 1000
    assert np.load(run / json.loads(line)["x_file"])[1:].tolist() == X[1:]


@pytest.mark.parametrize("damage", ["delete", "cut", "misname"])
def test_a_record_without_its_point_is_reported_and_made_again(run, damage):
    [point], journal = (run / "points").iterdir(), run / "runs.jsonl"
    if damage == "cut":
        point.write_bytes(point.read_bytes()[:-8])
    elif damage == "misname":
        journal.write_text(journal.read_text().replace("points/", "points/../points/"))
    else:
        point.unlink()
    with pytest.raises(InputError, match=r"npy is missing or damaged.*--resume"):
        read_run(run)
    assert mend_records(run, META) == {("small", "S")}
    assert read_run(run).records == RECORDS[:1]
