"""Each user's file gets its own neighbours, whatever has been loaded before."""

import os
import pickle
import py_compile
import sys

import pytest

from eqbench.errors import InputError
from eqbench.files.user_code import import_file

INSERT = "import os, sys\nsys.path.insert(0, os.path.dirname(__file__) + '/lib')\n"
# How a file gets at a value, and the neighbours that hold it.
WAYS = {
    "at the top": ("import params\ndef value(): return params.V", {"params.py": "V = {}"}),
    "in a function": ("def value():\n import params\n return params.V", {"params.py": "V = {}"}),
    "by importlib": (
        "from importlib import import_module\ndef value(): return import_module('params').V",
        {"params.py": "V = {}"},
    ),
    "by a neighbour": (
        "from near import value",
        {"near.py": "def value():\n from params import V\n return V", "params.py": "V = {}"},
    ),
    "in a package": (
        "from kit import value",
        {
            "kit/__init__.py": "def value():\n from . import params\n return params.V",
            "kit/params.py": "V = {}",
        },
    ),
    "in a plain folder": (
        "def value():\n import plain.params\n return plain.params.V",
        {"plain/params.py": "V = {}"},
    ),
    "through sys.path": (
        INSERT + "def value():\n import params\n return params.V",
        {"lib/params.py": "V = {}", "params.py": "V = None"},
    ),
}


def loaded(folder, main, **files):
    for name, text in {"model.py": main, **files}.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return import_file(folder / "model.py")


@pytest.mark.parametrize("way", WAYS)
def test_two_files_keep_their_own_neighbours_of_one_name(tmp_path, way):
    main, files = WAYS[way]
    a, b = (
        loaded(tmp_path / str(v), main, **{name: text.format(v) for name, text in files.items()})
        for v in (2, 50)
    )
    assert [one.value() for one in (b, a, a, b, a)] == [50, 2, 2, 50, 2]


@pytest.mark.parametrize("first", ["import only_there", ""])
def test_anothers_neighbour_is_not_found(tmp_path, first):
    loaded(tmp_path / "a", first, **{"only_there.py": ""})
    with pytest.raises(InputError, match="No module named 'only_there'"):
        loaded(tmp_path / "b", "import only_there")


def test_files_that_import_one_module_share_it(tmp_path):
    a = loaded(tmp_path / "a", "import state", **{"state.py": ""})
    loaded(tmp_path / "between", "import state", **{"state.py": ""})
    b = loaded(
        tmp_path / "b", f"import sys\nsys.path.append({str(tmp_path / 'a')!r})\nimport state"
    )
    assert a.state is b.state


def test_the_file_that_was_asked_for_last_can_pickle_its_neighbours_functions(tmp_path):
    a, _ = (loaded(tmp_path / f, "import tools", **{"tools.py": "def f(): pass"}) for f in "ab")
    assert import_file(tmp_path / "a/model.py") is a
    assert pickle.loads(pickle.dumps(a.tools.f)) is a.tools.f


def test_the_calling_programs_own_module_stays_its_own(tmp_path, monkeypatch):
    (tmp_path / "callers.py").write_text("V = 1")
    monkeypatch.syspath_prepend(tmp_path)
    mine = __import__("callers")
    theirs = loaded(tmp_path / "a", "import callers", **{"callers.py": "V = 2"}).callers
    assert (theirs.V, sys.modules.pop("callers")) == (2, mine)


@pytest.mark.parametrize("module", ["near", "pack.inner"])
def test_cached_bytecode_does_not_hide_an_edit(tmp_path, module):
    file = tmp_path / f"{module.replace('.', '/')}.py"
    file.parent.mkdir(exist_ok=True)
    file.write_text("V = 1")
    py_compile.compile(file, invalidation_mode=py_compile.PycInvalidationMode.TIMESTAMP)
    stamp = file.stat().st_mtime_ns
    file.write_text("V = 2")
    os.utime(file, ns=(stamp, stamp))
    assert loaded(tmp_path, f"from {module} import V").V == 2
