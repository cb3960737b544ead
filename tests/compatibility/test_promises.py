"""Programs written against a release keep working, and the files that it stored keep opening."""

import json
from pathlib import Path

import pytest

from kype.app.workspace import State
from tests.compatibility import promises

STORED = Path(__file__).with_name("format_1")
RUNS = json.loads((STORED / "runs.json").read_text("utf-8"))


def test_no_promised_name_or_argument_is_gone():
    current, promised = promises.current(), promises.promised()
    assert promised
    assert promised.keys() - current.keys() == set()
    assert {name: gone for name in promised if (gone := promised[name] - current[name])} == {}


@pytest.mark.parametrize("line", RUNS)
def test_a_stored_study_gives_what_it_gave(line, kype, monkeypatch):
    monkeypatch.chdir(STORED)
    result = kype(*line.split(), "--json").json["result"]
    for path, expected in RUNS[line].items():
        found = result
        for key in path.split("/"):
            found = found[int(key) if isinstance(found, list) else key]
        assert found == pytest.approx(expected, rel=1e-4), path


def test_a_stored_workbench_state_opens():
    state = State.read(STORED / "workbench.json")
    assert (state.page, state.input, state.options) == ("forecast", "returns.csv", {"method": "mean"})
