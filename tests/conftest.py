import os
import shutil
from pathlib import Path

# One BLAS thread, as in the product's workers; this must precede the import of NumPy.
os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import pytest

from eqbench.config.config_format import load_config
from eqbench.plan.plan import make_plan
from eqbench.workers.launch import Launcher
from tests.execution.support import UNRULY


@pytest.fixture(scope="session")
def reference():
    """The folder of reference data beside the checkout; skips the test where there is none."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "reference"
    if not folder.is_dir():
        pytest.skip("needs the reference data in ../shared")
    return folder


@pytest.fixture(scope="session")
def launcher():
    """Shared, since each new one imports SciPy and CasADi."""
    with Launcher() as shared:
        shared.warm_up()  # now, or it would keep the working folder of some test
        yield shared


@pytest.fixture
def config_of(tmp_path):
    """The config that some YAML gives. It lies in tmp_path, beside `unruly.py`."""
    shutil.copy(UNRULY, tmp_path)

    def load(text):
        path = tmp_path / "study.yaml"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return load_config(path)

    return load


@pytest.fixture
def plan_of(config_of, launcher):
    return lambda text: make_plan(config_of(text), launcher)
