"""Files that perprof-py reads."""

import pytest

from eqbench.errors import InputError
from eqbench.reports.inputs.formats import read_input

ROWS = "q1 first_order 1\nq2 small_step 2\nq3 max_iter 3\n"


@pytest.fixture
def read(tmp_path):
    def write_and_read(text):
        (path := tmp_path / "theirs.csv").write_text(text, encoding="utf-8")
        return read_input(path)

    return write_and_read


def solved(origin):
    return [record.problem for record in origin.records if record.solved]


@pytest.mark.parametrize(
    "success", ["first_order small_step", "first_order,small_step", "[first_order, small_step]"]
)
def test_flags_are_listed_in_any_way(read, success):
    assert solved(read(f"---\nsuccess: {success}\nfree_format: on\n---\n{ROWS}")) == ["q1", "q2"]


@pytest.mark.parametrize("subset", ["q1 q2", "q1, q2", "[q1, q2]"])
def test_rows_outside_the_subset_are_not_even_checked(read, subset):
    origin = read(f"--- # A\nsuccess: first_order small_step\nsubset: {subset}\n---\n{ROWS}q3 ? ?")
    assert origin.problems == solved(origin) == ["q1", "q2"]


def test_keys_that_perprof_py_passes_over_are_named(read, caplog):
    origin = read("---\ncompare: optimalvalues\ninfeas_tol: 1e-6\nsubset:\n---\nq1 c 1\nq2 d 2")
    assert solved(origin) == ["q1"]
    assert "line 2: compare has no effect" in caplog.text
    assert "line 3: infeas_tol has no effect" in caplog.text


def test_a_row_past_maxtime_may_have_any_flag(read):
    assert solved(read("---\nmaxtime: 60\n---\nq1 c 1\nq2 killed 60\n")) == ["q1"]


@pytest.mark.parametrize(
    "text",
    [
        "name,exit,time\nq1,c,2.5\nq2,d,3\n",
        '"","Time","Name","Exit"\n"1",2.5,"q1","c"\n"2",3,"q2","d"\n',
        "Our results;;\nname;exit;time\nq1;c;2,5\n;;\nq2;d;3\n",
        "name\texit\ttime\tnote\nq1\tconverged\t2.5\ta b\nq2\td\t3\t\n",
        "name  exit time\nq1    c    2.5\nq2    d    3\n",
        "---\nsuccess: ok\n---\nname,exit,time\nq1,ok,2.5\nq2,d,3\n",
    ],
)
def test_a_table_with_titles_gives_the_records_of_its_rows(read, text, caplog):
    assert read(text) == read("q1,c,2.5\nq2,d,3\n")
    assert not caplog.text


def test_under_titles_any_other_flag_is_a_failure_as_in_perprof_py(read, caplog):
    origin = read("name,exit,time,fval\nq1,solved,1,-4\nq2,failed,2,\n")
    assert [(record.solved, record.f) for record in origin.records] == [(1, -4), (0, None)]
    assert "these flags mean not solved: failed" in caplog.text


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("name,exit,time\nq1,c,1\nq2,c,2,5\n", "line 3: more cells than the 3 titles"),
        ("name,exit\nq1,c\n", "line 1: the titles name and exit need one for time"),
        ("name,exit,time\nq1,c,\n", "line 2: a solved problem needs a cost"),
        (
            "---\nsubset: hs.subset\n---\nq1 c 1\n",
            "no row is of a problem that the header's subset",
        ),
    ],
)
def test_a_fault_is_named(read, text, complaint):
    with pytest.raises(InputError, match=complaint):
        read(text)
