"""Against the outputs that FRAM stored. validation/reports/fram_stored_runs.py holds every cell to 1e-6."""

import gzip
import sqlite3
import struct
from contextlib import closing
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from kype.errors import InputError
from kype.harvest import fram
from kype.harvest.fram.inputs import QUOTA
from kype.harvest.fram.loading import output_reader
from kype.harvest.fram.scenario import Scenario
from kype.harvest.fram.storage.access import AccessFile, mdbtools
from kype.harvest.fram.storage.schema import OUTPUTS, TABLES
from tests.harvest.fram.helpers import assert_agrees_with_oracle, assert_same_year, changed
from validation.reports.fram_stored_runs import DATABASE, size_limits_used


@pytest.fixture(scope="module")
def mdb(outside, tmp_path_factory):
    path = tmp_path_factory.mktemp("access") / "chinook.mdb"
    path.write_bytes(gzip.decompress(outside(DATABASE).read_bytes()))
    return path


@pytest.mark.parametrize("with_mdbtools", [False, True])
def test_each_reader_gives_the_rows_of_an_independent_export(
    with_mdbtools, mdb, outside, tmp_path, monkeypatch
):
    monkeypatch.setenv("KYPE_CACHE", str(tmp_path))
    monkeypatch.setenv("KYPE_MDBTOOLS", str(int(with_mdbtools)))
    if with_mdbtools and not mdbtools():
        pytest.skip("mdbtools is not installed")
    before, steps = mdb.read_bytes(), []
    database = fram.open_database(mdb, lambda done, total: steps.append((done, total)))
    assert len(steps) > 10 and steps[-1][0] == steps[-1][1]
    exported = fram.open_database(outside("fram/chinook_preseason_2020_tables.zip"))
    for table in TABLES:
        assert sorted(map(repr, database.rows(table))) == sorted(map(repr, exported.rows(table))), table
    assert fram.check(database, 200).matches
    assert mdb.read_bytes() == before


@pytest.mark.parametrize("with_mdbtools", ["0", "1"])
@pytest.mark.parametrize("size", [21, 5000, 4096 * 40, 4096 * 5000])
def test_a_cut_off_file_is_refused(size, with_mdbtools, mdb, tmp_path, monkeypatch):
    monkeypatch.setenv("KYPE_MDBTOOLS", with_mdbtools)
    (tmp_path / "cut.mdb").write_bytes(mdb.read_bytes()[:size])
    with pytest.raises(InputError, match=r"cut\.mdb is cut off"):
        fram.check(tmp_path / "cut.mdb", 200)


def access_rows(path):
    with path.open("rb") as file:
        return sorted(AccessFile(file, path, path.name).rows("AEQ", ["StockID", "Age", "TimeStep", "AEQ"]))


@pytest.fixture
def uncompacted(outside, tmp_path, monkeypatch):
    """A file in which pages that bear the name of table AEQ hold seven times its 624 rows."""
    monkeypatch.setenv("KYPE_MDBTOOLS", "0")
    path = tmp_path / "calibration.mdb"
    path.write_bytes(gzip.decompress(outside("fram/chinook_calibration_round7_1.mdb.gz").read_bytes()))
    return path


def test_rows_on_pages_that_a_table_gave_up_are_not_read(uncompacted):
    rows = access_rows(uncompacted)
    assert len(rows) == len(set(rows)) == 624


@pytest.mark.parametrize("with_mdbtools", ["0", "1"])
def test_the_page_map_of_a_large_table_and_a_moved_row(uncompacted, with_mdbtools, monkeypatch):
    """No real file at hand has either, so one is rewritten to. That mdbtools reads it shows the layout is right."""
    expected, content = access_rows(uncompacted), bytearray(uncompacted.read_bytes())
    with uncompacted.open("rb") as file:
        opened = AccessFile(file, uncompacted, "")
        table = opened.catalog["AEQ"]
        offsets, pointer = (
            list(opened.page_offsets(table)),
            opened._definition(table).table_header.row_page_map,
        )
    new_page, first = len(content) // 4096, offsets[0]

    start = struct.unpack_from("<H", content, first + 14)[0]
    row = content[first + start : first + 4096]
    head = struct.pack("<HHIIHH", 0x0101, 0, table, 0, 1, 0x8000 | 4096 - len(row))
    content += head.ljust(4096 - len(row), b"\0") + row
    struct.pack_into("<H", content, first + 14, 0x4000 | start)
    content[first + start : first + 4096] = struct.pack("<I", new_page << 8).ljust(len(row), b"\0")

    used = sum(1 << page for page in [new_page, *(offset // 4096 for offset in offsets)])
    content += b"\5\1\0\0" + used.to_bytes(4092, "little")
    page, number = (pointer >> 8) * 4096, pointer & 0xFF
    end, start = struct.unpack_from("<HH", content, page + 12 + 2 * number)
    end = end if number else 4096
    content[page + start : page + end] = struct.pack("<BI", 1, new_page + 1).ljust(end - start, b"\0")

    uncompacted.write_bytes(content)
    monkeypatch.setenv("KYPE_MDBTOOLS", with_mdbtools)
    assert access_rows(uncompacted) == expected


def test_a_lost_page_is_noticed(mdb, tmp_path, monkeypatch):
    monkeypatch.setenv("KYPE_MDBTOOLS", "0")
    with mdb.open("rb") as file:
        opened = AccessFile(file, mdb, mdb.name)
        page = next(opened.page_offsets(opened.catalog["BaseCohort"]))
    content = bytearray(mdb.read_bytes())
    content[page : page + 4096] = bytes(4096)
    (tmp_path / "holed.mdb").write_bytes(content)
    with pytest.raises(InputError, match="BaseCohort should have 616 rows"):
        fram.open_database(tmp_path / "holed.mdb")


@pytest.mark.parametrize(
    ("name", "message"),
    [("empty_base_period_transfer", "template"), ("chinook_calibration_round7_1", "calibration database")],
)
def test_files_that_cannot_be_run_say_what_they_are(name, message, outside, kype):
    run = kype("harvest", "run", outside(f"fram/{name}.mdb.gz"), "--run", 1)
    assert run.code == 2 and message in run.err


def test_results_do_not_need_the_stored_outputs(reference, tmp_path):
    path = fram.export(reference, tmp_path / "inputs.sqlite", [200])
    with closing(sqlite3.connect(path)) as connection:
        for table in OUTPUTS:
            connection.execute(f"DROP TABLE {table}")
    assert_same_year(fram.load(path).projection, fram.load(reference, 200).projection, atol=0)
    with pytest.raises(InputError, match="no stored outputs"):
        fram.check(path)


@pytest.mark.parametrize("number", [200, 192])
def test_solved_efforts_match_the_four_decimals_stored(number, reference):
    case = fram.load(reference, number, size_limits_used(number))
    scalers = output_reader(reference, case.run).table("FisheryScalers")
    stored = np.stack([scalers.array(name) for name in ("FisheryScaleFactor", "MSFFisheryScaleFactor")])
    quotas = (case.run.control == QUOTA) & (case.run.amount > 0)
    assert quotas.sum() > 100
    np.testing.assert_allclose(case.projection.effort[quotas], stored[quotas], atol=1e-4, rtol=0)
    np.testing.assert_allclose(case.projection.catch_by_part[quotas], case.run.amount[quotas], rtol=1e-12)


def test_a_mismatch_is_traced_to_the_edited_size_limits(reference, kype):
    run = kype("harvest", "check", reference.path, "--run", 192, "--json")
    first = [row for row in run.json["result"]["mismatches"] if not row["follows"]]
    assert run.code == 1 and not run.json["result"]["matches"]
    assert {(row["fishery_id"], row["step"]) for row in first} == {(30, 1), (35, 1)}
    assert all("base size limit" in row["explanation"] for row in first)
    assert "older than the inputs" in " ".join(fram.check(reference, 192).summary().split())


def test_the_dense_oracle_agrees_where_no_stored_run_reaches(reference):
    raised = {"fisheries": [42, 16], "size_limit": 700}
    assert_agrees_with_oracle(
        changed(reference, raised, {"fisheries": 53, "size_limit": 450}, run=192).run, 1e-6
    )


def test_run_200_warns_of_its_negative_escapements_and_placeholder(reference):
    result = fram.run_model(reference, 200)
    assert (result.projection.escapement < 0).sum() == 4
    below_zero, placeholder = result.document().warnings
    assert "below zero" in below_zero and "placeholder" in placeholder
    computed = fram.run_model(reference, 200, {"model": {"adult_equivalents": "computed"}})
    assert computed.document().warnings == [below_zero]
    assert computed.projection.exploitation_rate(7) < result.projection.exploitation_rate(7)


def test_computed_adult_equivalents_match_the_stored_table(reference):
    year = fram.load(reference, 192, {"model": {"adult_equivalents": "computed"}}).projection
    np.testing.assert_allclose(year.adult_equivalents, year.run.base.adult_equivalents, atol=1e-6, rtol=0)


def test_backwards_recovers_a_run_from_30_percent_too_many(reference):
    truth = fram.load(reference, 192)
    escapement = truth.projection.adult_escapement
    targets = pd.DataFrame(
        [(stock + 1, age + 2, escapement[stock, age]) for stock, age in np.argwhere(escapement > 0)],
        columns=["stock", "age", "target"],
    )
    high = {"change": [{"abundance": 1.3, "ages": [3, 4, 5]}]}
    solved = fram.backwards(reference, 192, high, targets=targets, tolerance=1e-6)
    assert solved.converged
    np.testing.assert_allclose(solved.case.run.recruits, truth.run.recruits, rtol=1e-5)


def test_stored_chinook_targets_are_met_where_they_can_be(reference, outside, tmp_path):
    with pytest.raises(InputError, match="not stocks"):
        fram.backwards(reference, 192)
    result = fram.backwards(reference, 192, rows=outside("fram/chinook_backwards_rows.csv"))
    # This run's efforts take more than the whole age-5 cohort of one pair of stocks.
    missed = result.targets[~result.targets["met"]]
    assert len(result.targets) == 198 and list(missed["age"]) == ["5", "5"]
    assert all("Central Valley" in stock for stock in missed["stock"])
    document = result.document()
    assert not document.passed and list(document.files) == ["met_targets.csv"]
    (tmp_path / "met.csv").write_text(document.files["met_targets.csv"])
    again = fram.backwards(reference, 192, targets=tmp_path / "met.csv")
    assert again.converged and len(again.targets) == 196
    np.testing.assert_allclose(again.case.run.recruits, result.case.run.recruits, rtol=1e-3)


def test_a_ratio_says_what_is_wrong_with_its_reference_run(reference):
    def warnings(stocks, **model):
        group = {"name": "Index", "stocks": stocks, "reference_runs": [200]}
        return " ".join(
            fram.run_model(reference, 192, {"group": [group], "model": model}).document().warnings
        )

    assert "Reference run 200: Base period 29 stores 1" in warnings(7)
    assert "Reference run" not in warnings(7, adult_equivalents="computed")
    assert "Reference run 200 has an escapement below zero" in warnings(19, adult_equivalents="computed")
    with pytest.raises(InputError, match="In reference run 200: There is no stock 77"):
        warnings(77)


def test_scaling_the_code_for_taking_the_rest_is_warned_of(reference):
    case = changed(
        reference, {"fisheries": 52, "steps": 3, "effort": 0.99}, run=192, model={"remainder_code": True}
    )
    coded = replace(case, stored=case.run, scenario=Scenario())
    assert coded.projection.spawners_of([19, 20]) == pytest.approx(0, abs=1e-9)
    halved = fram.RunResult(coded.then([{"fisheries": 52, "scale": 0.5}]))
    assert any("FRAM's code" in text for text in halved.document().warnings)


def test_terminal_rates_use_frams_own_runs(reference):
    rows = [
        (39, 3, None, 0.05),
        (40, 3, None, 0.4),
        (47, 2, None, 0.01),
        (47, 3, None, 0.05),
        (50, 3, None, -88),
    ]
    rows += [(71, 3, None, 2500), (40, 3, "stock_rate", 0.02)]
    controls = pd.DataFrame(rows, columns=["fishery", "step", "kind", "value"])
    case = fram.load(reference, 192, terminal=controls)
    year, landed = case.projection, case.projection.landed_by_stock
    fall = year.spawners[:2].sum() + landed[:2, 1:, 71:, :3].sum() + landed[:, :, 38:40, 2].sum()
    skagit = year.spawners[6:10].sum() + landed[6:8, 1:, 71:, :3].sum() + landed[:, :, 45:47, 1:3].sum()
    spring = year.spawners[2:6].sum() + landed[2:6, 1:, 71:, :3].sum() + landed[2:6, :, 38:40, 2].sum()
    assert year.landed[38:40, 2] == pytest.approx([0.05 * fall, 0.4 * fall], abs=2)
    assert year.landed[46, 1:3] == pytest.approx([0.01 * skagit, 0.05 * skagit], rel=0.001)
    assert landed[2:6, :, 39, 2].sum() == pytest.approx(0.02 * spring, abs=1)
    assert year.catch[70, 2] == pytest.approx(2500, abs=2)
    assert case.run.amount[0, 49, 2] == case.stored.amount[0, 49, 2]
    assert_same_year(case.settled().projection, year, atol=1e-7)


def test_the_remainder_code_takes_all_that_is_left(reference, tmp_path):
    control = pd.DataFrame({"fishery": [52], "step": [3], "kind": ["effort"], "value": [0.99]})
    result = fram.run_model(reference, 192, terminal=control)
    plain = changed(reference, {"fisheries": 52, "steps": 3, "effort": 0.99}, run=192).projection
    left, drop_off = plain.escapement[18:20, :, 2].sum(), plain.run.base.drop_off_rate[51, 2]
    assert left > 100 and not result.projection.escapement[18:20, :, 2].any()
    assert result.projection.landed[51, 2] == pytest.approx(plain.landed[51, 2] + left * (1 - drop_off))
    assert fram.check(result.write_tables(tmp_path / "saved.sqlite")).matches


def test_runs_on_different_base_periods_can_be_compared(reference):
    result = fram.compare(reference, 200, against=192)
    assert result.causes is None and "base_period" in set(result.inputs["input"])
    assert result.stocks.set_index("stock_id").loc[77, "escapement_after"] == 0
    assert any("different base periods" in warning for warning in result.document().warnings)
