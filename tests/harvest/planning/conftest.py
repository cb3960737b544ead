import shutil

import pytest

from kype.examples import find_example
from kype.harvest import fram


@pytest.fixture(scope="session")
def chinook():
    return fram.open_database(find_example("made-up-chinook").path)


@pytest.fixture(scope="session")
def coho():
    return fram.open_database(find_example("made-up-coho").path)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The planning example, copied out as the working folder."""
    copy = shutil.copytree(find_example("made-up-plan").folder, tmp_path / "plan")
    monkeypatch.chdir(copy)
    return copy
