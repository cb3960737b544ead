import logging
import shlex
from pathlib import Path

import pytest

from kype.app import Server
from kype.app.server import Workbench
from tests.app.driver import Screen
from tests.app.seat import Seat


@pytest.fixture(autouse=True)
def no_fault_in_kype(caplog):
    yield
    faults = [record for record in caplog.get_records("call") if record.levelno >= logging.ERROR]
    assert not faults


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "mine").mkdir()
    return tmp_path / "mine"


@pytest.fixture
def server(folder):
    with Server(folder, 0, most_bytes=1_000_000) as started:
        yield started


@pytest.fixture
def visit(browser, server):
    """Open a page of the workbench in the browser."""

    def opened(page):
        screen = Screen(browser.open(f"{server.url}#/{page}"))
        screen.wait()
        return screen

    return opened


@pytest.fixture
def write(tmp_path):
    """Make a file to upload, outside the workbench's folder."""

    def written(name, text):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return written


@pytest.fixture
def repeat(kype, tmp_path_factory, monkeypatch):
    """Run a page's downloaded study by its own command. The two reports must be the same, byte for byte."""

    def repeated(screen, status=0):
        study, out = tmp_path_factory.mktemp("study"), tmp_path_factory.mktemp("out") / "report.html"
        words = shlex.split(screen.unpack_study(study))[1:]
        with monkeypatch.context() as patch:
            patch.chdir(study)
            run = kype(*words, "--json", "--out", out)
        assert run.code == status, run.err
        same = Path(out).read_bytes() == screen.download("Web page")
        assert same, "the page's report differs from the command's"
        return run.json["result"]

    return repeated


@pytest.fixture
def desks(folder):
    """Start a workbench with no server or browser, and sit at one of its pages."""
    started = []

    def seated(page, files=None):
        started.append(Workbench(folder, 1_000_000))
        seat = Seat(started[-1], page)
        return seat.upload(files) if files else seat.act("visit")

    yield seated
    for workbench in started:
        workbench.close()
