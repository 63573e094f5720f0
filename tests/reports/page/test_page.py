import html
import re
from pathlib import Path

import pytest
from ruamel.yaml import YAML

import eqbench as library
from eqbench.algorithms.options import PRESETS
from eqbench.model.outcome import Status
from eqbench.perturb.perturbation import LEVELLED
from tests.reports.samples import eqbench, run, store


def report(folder):
    eqbench("report", folder, "-o", folder / "report.html")
    return (folder / "report.html").read_text("utf-8")


def test_labels_are_escaped_and_nothing_is_fetched(hostile):
    page = report(hostile)
    assert "<img" not in page
    assert page.count("</script>") == 2
    assert set(re.findall(r'(?:src|href)="(.)', page)) == {"#", "d"}  # anchors and data:
    assert "url(" not in page


def test_the_page_tells_why_solves_failed_and_how_to_repeat_them(tmp_path):
    config = {"problems": ["hs"], "algorithms": [{"name": "a: b"}], "judge": {"kkt": 1e-05}}
    meta = {"config": config, "command": "eqbench run --set hs", "versions": {"numpy": "2.1.0"}}
    records = [run("P", "A", None, status="error", message="ZeroDivisionError: oops")]
    page = report(store(tmp_path / "run", records, **meta)).partition("<script")[0]
    command, shown = map(html.unescape, re.findall(r"<pre>(.*?)</pre>", page, re.S))
    assert command == meta["command"]
    assert YAML(typ="safe").load(shown) == config
    assert "numpy 2.1.0" in page
    assert "ZeroDivisionError: oops" in page


def test_the_page_defines_every_word_that_it_uses(tmp_path):
    records = [run(status, "A", None, status=status) for status in Status]
    fields = {"nf_solved": 1, "ng_solved": 1, "safeguards": "restart=2 retry=1"}
    records.append(run("P", "A", refuted="saddle", at_best=False, **fields))
    page = report(
        store(tmp_path / "run", records, config={"judge": {"violation": 0.5, "kkt": 1e-3}})
    )
    meanings = dict(re.findall(r"<dt>(.*?)</dt><dd>(.*?)</dd>", page))
    reasons = re.findall(r'<span class="tag failed">1 (.*?)</span>', page)
    assert len(reasons) == len(Status)
    words = ["NI", "NF", "NG", "NH", "NF solved", "KKT", "at best", "restart", "retry", *reasons]
    assert set(words) < set(meanings)
    assert set(Status) < set(meanings)
    assert "violation ≤ 0.5 and KKT ≤ 0.001" in meanings["solved"]
    assert "both solved and refuted" in meanings["refuted: saddle"]


def test_the_head_of_the_page_says_how_much_of_a_method_is_the_papers(tmp_path):
    def head(*arguments):
        eqbench("report", *arguments, "-o", tmp_path / "page.html")
        text = (tmp_path / "page.html").read_text("utf-8").partition("</header>")[0]
        return dict(re.findall(r"<p>The preset “(\w+)” was used for (.*?)\. ", text))

    def stored(preset):
        entries = [
            {"name": "el-alem", "label": "A", "preset": preset},
            {"name": "slsqp", "label": "B"},
            {"name": "mine.py:ALGORITHM", "label": "C", "preset": preset},
        ]
        records = [run("P", label) for label in "ABC"]
        return store(tmp_path / preset, records, config={"algorithms": entries})

    runs = [stored(preset) for preset in PRESETS]
    assert head(*runs) == {preset: f"A ({preset})" for preset in PRESETS}
    assert head(tmp_path / "robust", "--rename", "A=<b>,B=A") == {"robust": "&lt;b&gt;"}
    assert head(tmp_path / "robust", "--algo", "B,C") == {}


@pytest.mark.parametrize("entries", [None, "all", ["all"], [{"preset": []}, {"preset": "paper"}]])
def test_a_config_that_was_edited_by_hand_names_no_preset(tmp_path, entries):
    page = report(store(tmp_path / "run", [run("P", "A")], config={"algorithms": entries}))
    assert "The preset" not in page


def test_every_safeguard_remark_and_perturbation_in_the_source_has_a_meaning(tmp_path):
    def found(pattern, folder):
        files = (Path(library.__file__).parent / folder).rglob("*.py")
        return {word for file in files for word in re.findall(pattern, file.read_text("utf-8"))}

    safeguards = found(r'acted(?:\(|, )"(\w+)"\)', "algorithms")
    remarks = found(r'(?<!")"([a-z]+:) [a-z]', "judge")
    assert {"valley", "open_bound"} < safeguards
    assert {"valley:", "infeasible:"} < remarks
    label = f"P[{','.join(f'{key}=1' for key in (*LEVELLED, 'seed'))}]"
    acted = " ".join(f"{name}=1" for name in safeguards)
    page = report(store(tmp_path / "run", [run(label, "A", safeguards=acted, message="Done")]))
    assert {*safeguards, *remarks, *LEVELLED, "seed"} < set(re.findall(r"<dt>(.*?)</dt>", page))
