import shutil

import pytest

from kype.examples import find_example
from kype.harvest import fram
from validation.reports.fram_stored_runs import DATABASE


@pytest.fixture(scope="session")
def chinook():
    return fram.open_database(find_example("made-up-chinook").path)


@pytest.fixture(scope="session")
def coho():
    return fram.open_database(find_example("made-up-coho").path)


@pytest.fixture(scope="session")
def reference(outside):
    return fram.open_database(outside(DATABASE))


@pytest.fixture
def folder(chinook, tmp_path):
    """A copy of the made-up Chinook database to edit."""
    return shutil.copytree(chinook.path, tmp_path / "database")
