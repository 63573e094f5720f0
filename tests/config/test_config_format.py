"""Configs as people save them, and as they get them wrong."""

import codecs
import contextlib
import random

import pytest

from eqbench.config.config import AlgorithmEntry, Config, Limits, ProblemEntry
from eqbench.config.config_format import as_data, load_config, read_config
from eqbench.config.document import Node
from eqbench.errors import InputError
from eqbench.judge.verdict import Tolerances

STUDY = """\
name: étude – côté
problems: [hs, "DTOC2:N=20"]
algorithms:
  - slsqp
  - name: liu-yuan
    preset: paper
    options: {max_iterations: 500}
limits:
  timeout: 60
judge: {violation: 1e-7, kkt: 1e-4}
"""
MEANING = {
    "name": "étude – côté",
    "problems": (ProblemEntry("hs"), ProblemEntry("DTOC2:N=20")),
    "algorithms": (
        AlgorithmEntry("slsqp"),
        AlgorithmEntry("liu-yuan", options={"max_iterations": 500}, preset="paper"),
    ),
    "limits": Limits(timeout=60),
    "judge": Tolerances(1e-7, 1e-4),
}
FORMS = {
    "plain": STUDY,
    "bom": codecs.BOM_UTF8 + STUDY.encode(),
    **{name: STUDY.encode(name) for name in ("utf-16", "utf-16-be", "utf-32", "cp1252")},
    "one cp1252 letter": STUDY.encode().replace("ô".encode(), "ô".encode("cp1252")),
    "crlf": STUDY.replace("\n", "\r\n"),
    "cr": STUDY.replace("\n", "\r"),
    "no last newline": STUDY.rstrip(),
    "tabs": STUDY.replace("  ", "\t"),
    "one tab": STUDY.replace("  - name", "\t- name"),
    "no-break spaces": STUDY.replace("  ", "\xa0\xa0").replace(": ", ":\xa0"),
    "curly quotes": STUDY.replace('"DTOC2:N=20"', "“DTOC2:N=20”"),
    "markers": f"---\n{STUDY}...\n",
    "fence": f"```yaml\n{STUDY}```\n",
    "capitals": STUDY.replace("limits", "Limits").replace("paper", "Paper"),
    "commas": STUDY.replace('[hs, "DTOC2:N=20"]', "hs, DTOC2:N=20"),
    "numbers": STUDY.replace("1e-7", '"1.0E-07"').replace("1e-4", ".0001").replace("60", "1 min"),
    "merge": STUDY.replace("{violation: 1e-7,", "{<<: {violation: 1e-7, kkt: 1},"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_alike(config_of, form):
    config = config_of(FORMS[form])
    assert {key: getattr(config, key) for key in MEANING} == MEANING


@pytest.mark.parametrize("written", ["2 GB", "2GiB", "2g", "2048", "2147483648"])
def test_memory_in_any_unit(config_of, written):
    assert config_of(f"limits: {{memory: {written}}}").limits.memory == 2**31


@pytest.mark.parametrize("label", ["007", "no", "1e3", "2026-01-01"])
def test_a_label_stays_as_it_is_written(config_of, label):
    assert config_of(f"algorithms: {{name: slsqp, label: {label}}}").algorithms[0].label == label


@pytest.mark.parametrize(
    ("text", "line", "complaint"),
    [
        ("name: a\nalgoritms: all", 2, "did you mean 'algorithms'"),
        ("limits:\n  memory: 1 GB\n  timout: 5", 3, "did you mean 'timeout'"),
        ("problems: hs\nname: a\nproblems: bt", 3, "repeated (first on line 1)"),
        ("problems: hs\nProblems: bt", 2, "repeated"),
        ("name: a\ntimeout: 5", 2, "under `limits`"),
        ("algorithms:\n- name: all\n  preset: papr", 3, "did you mean 'paper'"),
        ("algorithms:\n- liu-yuan: {max_iterations: 5}", 2, "{name: NAME"),
        ("algorithms:\n- {label: a}", 2, "needs a name"),
        ("problems: []", 1, "empty"),
        ("\nsource: s2mjp", 2, "did you mean 's2mpj'"),
        ("filters:\n  kind: [equalty]", 2, "did you mean 'equality'"),
        ("filters: {min_n: 5, max_n: 2}", 1, "above the greatest"),
        ("filters: {max_n: 2.5}", 1, "whole number"),
        ("limits: {timeout: -1}", 1, "positive number"),
        ("limits: {timeout: yes}", 1, "positive number"),
        ("limits: {memory: 2}", 1, "`2 GB`"),
        ("judge:\n  kkt: .nan", 2, "positive number"),
        ("judge:\n  kkt: 1,5e-5", 2, "'1,5e-5'"),
        ("limits:\n  timeout:5", 1, "a colon and a space"),
        ("perturb: {noise: 0, draws: fresh}", 1, "needs seeds or a change"),
        ("perturb:\n  noise:\n  - 1\n  - much", 4, "positive number"),
        ("perturb: {gradient_noise: []}", 1, "levels of gradient_noise is empty"),
        ("perturb: {nan_rate: 5}", 1, "below 1"),
        ("perturb: {digits: 0}", 1, "at least 1"),
        ("perturb: {digits: [6, 40]}", 1, "at most 16"),
        ("perturb: {noise: 1, draws: frsh}", 1, "did you mean 'fresh'"),
        ("filters: {half: train}", 1, "Choices: tune, test"),
        ("filters: {full_rank: 2}", 1, "true or false"),
        ("exclude: HS13", 1, "under `filters`"),
        ("name: a\nproblems: absent.txt", 2, "No such file"),
        ("repeat: 0", 1, "at least 1"),
        ("gate: {row: 2}", 1, "a percentage"),
        ("gate: {mean: -2%}", 1, "a percentage"),
        ("gate: {}", 1, "needs row or mean"),
        ("algorithms:\n- {name: ipopt, counts: {nx: a}}", 2, "key of counts"),
        ("algorithms:\n- name: ipopt\n  counts:\n    nf: 'calls = '", 4, "one group"),
        ("perturb: {scale: 1, seeds: []}", 1, "seeds is empty"),
        ("perturb:\n  units: 1e4", 2, "powers of ten"),
        ("perturb:\n  permute: 2", 2, "true or false"),
        ("perturb:\n  noise: -1", 2, "positive number"),
        ("limits: {evaluations: 0}", 1, "at least 1"),
        ("algorithms:\n- {name: ipopt, retries: -1}", 2, "whole number"),
        ("algorithms:\n- {name: ipopt, retries: 1000}", 2, "at most 100"),
        ("cluster: {jobs: 2}", 1, "scheduler"),
        ("name: a\nproblems: [hs\nsource: bundled", 3, "not valid YAML"),
        ("name: a\n---\nname: b", 3, "second YAML document"),
        ("- hs", 1, "`key: value` pairs"),
        ("problems: *missing", 1, "&missing"),
        ("problems: &self [*self]", 1, "&self"),
        ("novelty: 1\nformat_version: 2", 2, "upgrade eqbench"),
    ],
)
def test_a_mistake_is_named_with_its_line(config_of, text, line, complaint):
    with pytest.raises(InputError) as caught:
        config_of(text)
    assert f"study.yaml, line {line}: " in str(caught.value)
    assert complaint in str(caught.value)


def test_yaml_builds_no_object(config_of, tmp_path):
    with pytest.raises(InputError, match="plain data"):
        config_of(f"name: !!python/object/apply:os.mkdir ['{tmp_path / 'made'}']")
    assert not (tmp_path / "made").exists()


LAUGHS = "a0: &a0 [x]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i},' * 9}]\n" for i in range(15))
PAST_A_LIMIT = {
    "limit of 1 MiB$": "#" * (2**20 + 1),
    "20 levels": "problems: " + "[" * 2000,
    "line 2: nested": f"a: &a {'[' * 15}{']' * 15}\nb: {'[' * 15}*a{']' * 15}",
    "30,000 values, aliases": LAUGHS,
    "30,000 values": "problems: '" + "hs," * 30_000 + "'",
    "1 MiB of text": f"a: &a {'x' * 10_000}\nb: [{'*a,' * 200}]",
}


@pytest.mark.parametrize("complaint", PAST_A_LIMIT)
def test_input_past_a_limit_is_refused(config_of, complaint):
    with pytest.raises(InputError, match=complaint):
        config_of(PAST_A_LIMIT[complaint])


@pytest.mark.parametrize(
    ("content", "complaint"), [(b"", "empty"), (b"\x89PNG\r\n\x1a\n\0", "not a text")]
)
def test_a_file_that_is_no_config_is_refused(config_of, content, complaint):
    with pytest.raises(InputError, match=complaint):
        config_of(content)


def test_damage_gives_a_config_or_an_input_error(config_of):
    rng, survivors = random.Random(0), 0
    for _ in range(300):
        letters = list(STUDY)
        for _ in range(rng.randint(1, 3)):
            letters[rng.randrange(len(letters))] = rng.choice("[]{}:,&*!|>'\"%-?#\n\t 0e.\\")
        with contextlib.suppress(InputError):
            survivors += isinstance(config_of("".join(letters)), Config)
    assert 0 < survivors < 300


def test_a_config_survives_being_stored(config_of):
    extras = (
        "source: bundled\nrepeat: 3\ngate: {row: 0, mean: 0.7 %}\n"
        "filters: {max_n: 0, kind: mixed, exclude: 'HS1, D*', half: test, full_rank: yes}\n"
        "perturb: {scale: 1, digits: [3, 6], draws: fresh, seeds: 0}\n"
    )
    config = config_of(STUDY + extras + "cluster: {kind: pbs, jobs: 2, options: {cores: 4}}")
    folders = Config(problem_folder=config.problem_folder, solver_folder=config.solver_folder)
    assert read_config(Node.of(as_data(config), "run.json"), folders) == config


def test_shipped_configs_go_by_name():
    assert load_config("HS").problems == (ProblemEntry("hs"),)
    with pytest.raises(InputError, match="did you mean 'equality'"):
        load_config("equalty")
