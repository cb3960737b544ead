import json
import os
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings

from kype.cli import main
from tests.browser import browser, chromium  # noqa: F401 (fixtures)
from validation import check

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=50,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    """The tests neither read nor fill the user's cache."""
    os.environ["KYPE_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@dataclass
class Run:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.out, self.err
        return json.loads(self.out)


@pytest.fixture
def kype(capsys):
    """Run the command line in this process."""

    def run(*arguments):
        capsys.readouterr()
        code = main([str(argument) for argument in arguments])
        return Run(code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def outside():
    """The path of someone else's file, which the project may not hold. The test is skipped without it."""
    return check.outside
