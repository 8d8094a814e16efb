"""The tests run against the installed package, on the sample that its demo writes. .ci/python/check runs them."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import stemma


@pytest.fixture(scope="session")
def checkout():
    return Path(__file__).resolve().parents[3]


@pytest.fixture(scope="session")
def demo_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    subprocess.run([sys.executable, "-m", "stemma", "demo"], cwd=folder, check=True, capture_output=True)
    return folder / "stemma-demo"


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    """Start each test in a folder of its own, with the installed stemma command on the PATH."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("STEMMA_STORE", raising=False)
    monkeypatch.delenv("STEMMA_SCRATCH", raising=False)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=":")


@pytest.fixture
def sample(demo_folder, tmp_path):
    return shutil.copytree(demo_folder, tmp_path / "stemma-demo")


@pytest.fixture
def store(sample):
    return stemma.open(sample / "stemma.db")


@pytest.fixture
def small():
    """A store of one statement."""
    Path("one.nt").write_text('<urn:a> <urn:b> "-1 text" .\n')
    store = stemma.open("small.db")
    store.load("one.nt")
    return store
